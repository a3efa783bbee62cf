"""What a page says before it saves, and what it records."""

from datetime import date

import pytest
from django.db import DatabaseError, transaction

from billing.models import OneOff
from bizden.actions import runner
from bizden.models import ActionRecord
from tariffs.models import Plan, PlanVersion, Revision
from tests import forms, samples
from tests.billing.desk import change, contract, corrections, one_off, page, read, rows
from tests.helpers import load, run


def test_an_action_with_no_consequence_saves_at_once_and_is_on_the_customers_timeline(issued, login):
    clerk, customer = login("clerk"), contract().customer
    saved = forms.submit(
        clerk, f"/admin/billing/customer/{customer.pk}/change/", phone="03-1111-2222", why="本人から電話"
    )
    assert saved.status_code == 302
    record = ActionRecord.objects.first()
    [(table, _pk, before, after)] = record.rows
    assert (record.done_by, table, before["phone"], after["phone"]) == (
        clerk.user,
        "billing.Customer",
        "",
        "03-1111-2222",
    )
    assert "telephone changes from “none” to “03-1111-2222”" in forms.words(clerk.get(customer.get_absolute_url()))
    assert "03-1111-2222" not in forms.words(clerk.get(contract(2).get_absolute_url()))
    assert record.reason == "本人から電話"
    clerk.post("/language/", {"language": "ja"})
    assert "電話番号「なし」→「03-1111-2222」" in forms.words(clerk.get(customer.get_absolute_url()))


def test_consequences_are_named_with_their_yen_and_nothing_is_saved_without_the_tick(issued, login):
    before, recorded = rows(), ActionRecord.objects.count()
    response = forms.submit(login("clerk"), page("change"), from_date="2023-07-05", size=40)
    assert "INV-00000001 to 見本商店1, for 2023-08, gets a draft correction to ¥3,740 (+¥300)" in forms.asked(response)
    assert (rows(), corrections(), ActionRecord.objects.count()) == (before, [], recorded)


def test_a_tick_counts_only_for_the_sentences_beside_it(issued, login):
    clerk = login("clerk")
    ticked = forms.tick(forms.submit(clerk, page("change"), from_date="2023-07-05", size=40))
    assert "+¥600" in forms.asked(forms.submit(clerk, page("change"), from_date="2023-07-05", size=50, **ticked))
    forms.submit(clerk, page("change"), from_date="2023-07-05", size=40, **ticked)
    assert corrections() == [("C1", 8, 300)]


def test_a_doubt_about_a_typed_value_shares_the_one_tick(issued, login):
    said = forms.asked(forms.submit(login("clerk"), page("change"), from_date="2023-07-05", size=35))
    assert "Amperes are usually" in said and "+¥150" in said


def test_a_cancellation_names_the_fee_and_the_booked_change_that_it_overtakes(issued, login):
    change("2023-10-01", size=40)
    said = forms.asked(forms.submit(login("clerk"), page("cancellation"), asked_on="2023-08-10", end_date="2023-09-05"))
    assert "is charged a fee of ¥11,000" in said and "The change from 2023-10-01" in said


def test_setting_a_read_aside_names_the_days_that_it_leaves_unbilled(reads, login):
    load("reads", samples.reads([1], month=9))
    clerk, url = login("clerk"), read().get_absolute_url()
    assert "No read covers 2023-07-05 to 2023-08-04" in forms.asked(forms.press(clerk, url, set_aside=""))
    assert not read().void
    forms.press(clerk, url, confirm=True, set_aside="")
    assert read().void


def test_a_program_that_knows_of_no_tick_is_told_afterwards(reads, login):
    load("reads", samples.reads([1], month=9))
    clerk = login("clerk")
    forms.post(clerk, read().get_absolute_url(), {"set_aside": ""})
    assert read().void and "No read covers 2023-07-05" in forms.told(clerk)


def test_deleting_a_billed_one_off_asks_first(issuer, reads, login):
    one_off()
    run("bill", "--issue")
    url = f"/admin/billing/oneoff/{OneOff.objects.get().pk}/delete/"
    assert "(-¥3,300)" in forms.asked(forms.submit(login("clerk"), url))
    assert OneOff.objects.exists()


def test_a_corrected_plan_price_names_the_invoices_and_sums_up_the_rest(issuer, prices, login):
    load("contracts", samples.contracts(range(1, 9)))
    load("reads", samples.reads(range(1, 9)))
    run("bill", "--issue")
    url = f"/admin/tariffs/planversion/{PlanVersion.objects.get().pk}/change/"
    said = forms.asked(forms.submit(login("clerk"), url, base_price="310"))
    assert said.count("(+¥30)") == 5 and "There are 3 more like this. With those above, they come to +¥240." in said


def test_a_waiting_letter_that_would_be_lost_is_named(issuer, contracts, login):
    clerk = login("clerk")
    forms.submit(clerk, page("cancellation"), confirm=True, asked_on="2023-08-10", end_date="2023-09-05")
    forms.post(clerk, f"/admin/customers/{contract().customer_id}/confirm/", {"contract": contract().pk})
    said = forms.asked(forms.submit(clerk, page("cancellation"), asked_on="", end_date=""))
    assert "“ご解約のご確認”, which waits to go to 見本商店1, no longer holds" in said


def test_an_imports_preview_sums_up_the_same_comparison_and_the_import_is_recorded(issued):
    file = (
        samples.contracts([1])
        .replace(",termination_fee", ",termination_fee,end_date")
        .replace("11000", "11000,2023-08-05")
    )
    recorded, said = ActionRecord.objects.count(), load("contracts", file, "--dry-run")
    assert "Warning: 見本商店1 leaves before the end of the term, and is charged a fee of ¥11,000." in said
    assert "gets a draft correction to ¥14,440 (+¥11,000)" in said
    assert ActionRecord.objects.count() == recorded
    load("contracts", file)
    record = ActionRecord.objects.first()
    assert "end date changes from “none” to “2023-08-05”" in record.told["changes"][0] and not record.can_be_undone


def test_a_large_import_says_that_it_compared_only_some_sites(issued, monkeypatch):
    monkeypatch.setattr(runner, "MOST_WATCHED", 2)
    assert "Only that many were compared" in load("reads", samples.reads([1, 2, 3], kwh=150))


def test_a_record_cannot_be_changed(issued, login):
    forms.submit(login("clerk"), page("change"), from_date="2023-10-05", size=40)
    with pytest.raises(DatabaseError), transaction.atomic():
        ActionRecord.objects.update(reason="後から")


def test_a_plans_code_stays_while_a_charge_of_the_terms_names_it(contracts, login):
    draft = Revision.objects.get(code="procurement-2023")
    draft.pk, draft.code, draft.status, draft.effective = None, "next", "draft", date(2024, 4, 1)
    draft.charges = [
        {"name": "容量拠出金相当額", "per": "kWh", "price": "2.00", "plans": ["B"], "option": "", "limit": None}
    ]
    draft.save()
    response = forms.submit(
        login("clerk"), f"/admin/tariffs/plan/{contract().plan_id}/change/", confirm=True, code="B1"
    )
    assert "The code has to stay" in forms.words(response) and Plan.objects.get().code == "B"


def test_setting_a_read_aside_says_that_the_next_read_gets_its_days_without_its_usage(reads, login):
    load("reads", f"supply_point,read_date,kwh\n{samples.point(1)},2023-09-05,70\n{samples.point(1)},2023-10-05,80\n")
    said = forms.asked(forms.press(login("clerk"), read(month=9).get_absolute_url(), set_aside=""))
    assert "The read of 2023-10-05 takes over the days of the read of 2023-09-05, but not its 70 kWh." in said


def test_one_button_takes_a_cancellation_back(issued, login):
    clerk = login("clerk")
    url = f"/admin/contracts/{contract().pk}/cancellation/"
    forms.submit(clerk, url, confirm=True, asked_on="2023-08-10", end_date="2023-09-05")
    assert contract().end_date == date(2023, 9, 5)
    forms.submit(clerk, url, confirm=True, goes_on="")
    assert (contract().cancel_requested, contract().end_date) == (None, None)
