"""A notice speaks only of the customer's own contracts, and of letters that they had."""

from datetime import date

from billing.models import Contract
from notices.models import Message
from tests import forms, samples
from tests.helpers import load, run
from tests.notices.office import CODE, last_message, notices, text_of
from tests.notices.revisions.test_answers import replace_revision

WAIVER = "すでにご案内した解約金の免除"


def give_to_c1(desk, number):
    contract = Contract.objects.get(supply_point=samples.point(number))
    forms.submit(desk.client, f"/admin/contracts/{contract.pk}/rebill/", confirm=True, customer_typed="C1")


def test_only_those_who_had_the_mistaken_notice_are_told_of_it(issuer, contracts, desk):
    run("notify", CODE, "--posted-on", "2023-04-21")  # C1's e-mail is not sent.
    run("notify", replace_revision(desk.client, ask_by=date(2023, 5, 31)).code)
    assert WAIVER in text_of(last_message(2)) and "訂正" not in text_of(last_message(1))


def test_a_replacement_waits_to_be_rewritten_if_the_mistaken_notice_comes_back(issuer, contracts, desk):
    run("notify", CODE, "--posted-on", "2023-04-21")
    first, new = last_message(), replace_revision(desk.client, ask_by=date(2023, 5, 31))
    selection = {"kind": "notice", "revision": new.pk}
    desk.deliver("prepare", selection)
    desk.press(first, returned="", why="返送")
    desk.deliver("print", selection)
    assert last_message().state == "waiting" and "Prepare it again" in desk.read(last_message())
    desk.print(selection)
    assert last_message().state == "printed" and WAIVER not in text_of(last_message())


def test_a_waiting_notice_does_not_go_to_someone_who_no_longer_has_the_contract(issuer, contracts, desk):
    desk.deliver("prepare", notices())
    give_to_c1(desk, 2)
    desk.deliver("print", notices())
    assert last_message().state == "waiting"
    desk.deliver("prepare", notices())
    assert not Message.objects.filter(customer__code="C2").exists()


def test_a_printed_notice_that_names_one_site_too_many_is_pointed_out_and_rewritten(issuer, contracts, desk):
    load("contracts", samples.contracts([4]).replace("C4", "C2").replace("見本商店4", "見本商店2"))
    batch, site = desk.print(notices()), "".join(str(Contract.objects.latest("pk")).split())
    assert site in text_of(last_message())
    give_to_c1(desk, 4)
    assert "Out of date since printing: 1" in desk.read(batch)
    desk.press(batch, again="")
    assert last_message().state == "waiting"
    desk.print(notices())
    assert last_message().state == "printed" and site not in text_of(last_message())
