"""The place of supply stays where it is when the customer's postal address changes."""

import pytest

from notices.models import Message
from tests import forms, samples
from tests.billing.desk import contract, undo
from tests.helpers import load


def move(client, **more):
    return forms.submit(
        client, f"/admin/billing/customer/{contract().customer_id}/change/", confirm=True, address="別の町1", **more
    )


def test_the_place_stays_unless_staff_tick_the_contract(contracts, login):
    clerk = login("clerk")
    move(clerk)
    assert contract().place == "見本市1"
    undo(clerk)
    move(clerk, sites_moved=[contract().pk])
    assert contract().place == "別の町1"


@pytest.mark.parametrize("column_of_sites", [False, True])
def test_the_place_stays_when_a_file_gives_another_address(contracts, column_of_sites):
    file = samples.contracts([1]).replace("見本市1", "別の町1")
    if column_of_sites:
        file = file.replace("termination_fee", "termination_fee,site_address").replace("11000", "11000,")
    assert "The place of supply stays at 見本市1" in load("contracts", file)
    load("contracts", file)
    assert (contract().place, contract().customer.address) == ("見本市1", "別の町1")


def test_a_second_supply_point_needs_its_own_address(contracts, login):
    like = contract()
    typed = {"customer_typed": "C1", "plan": like.plan_id, "terms": like.terms_id, "size": 30, "read_day": 5}
    typed |= {"supply_point": samples.point(9), "start_date": "2023-09-01"}
    clerk, url = login("clerk"), "/admin/billing/contract/add/"
    assert "enter where this one is" in forms.words(forms.submit(clerk, url, **typed))
    forms.submit(clerk, url, site_address="新しい町2", **typed)
    assert contract(9).place == "新しい町2"


def test_the_confirmation_of_a_new_address_does_not_say_that_the_place_changed(issuer, contracts, login):
    clerk = login("clerk")
    move(clerk)
    forms.post(clerk, f"/admin/customers/{contract().customer_id}/confirm/")
    assert "■ 変更する項目\nご住所\n" in Message.objects.get().body
