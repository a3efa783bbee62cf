import io
import logging
from datetime import date

import pytest
from django.urls import reverse
from django.utils import timezone

from billing.receivables import books
from billing.receivables.models import DebitRequest, Entry, LedgerName, Mandate
from billing.review import month_state
from bizden.models import Import, StoredFile
from bizden.tables import importing
from tests import forms
from tests.helpers import finish_jobs, load
from tests.receivables import bank_files, office

MANDATE = {"bank": "１", "branch": "1", "account_type": "1", "account_number": "1234561", "holder": "みほん たろう"}


def url(name, *arguments):
    return reverse(f"admin:{name}", args=[getattr(argument, "pk", argument) for argument in arguments])


def text(response):
    return b"".join(response.streaming_content).decode() if response.streaming else response.text


def as_shown(client, page):
    form = client.get(page).context["form"]
    return {field.name: field.value() for field in form if field.value() not in (None, False)}


def upload(kind, content, user):
    started = importing.begin(kind, [("file", io.BytesIO(content))], commit=False, user=user)
    finish_jobs()
    return Import.objects.get(pk=started.pk)


def test_a_payment_that_is_sent_twice_is_recorded_once(owed, login):
    clerk, page = login("clerk"), url("account", office.customer(1))
    form = as_shown(clerk, page) | {"kind": "payment", "amount": "１，０００円"}
    assert [clerk.post(page, form).status_code for _click in range(2)] == [302, 302]
    assert office.balances()[1] == owed[1] - 1000
    assert f"¥{owed[1] - 1000:,}" in clerk.get(url("customer", office.customer(1))).text


def test_only_a_manager_writes_off_and_only_with_a_reason(owed, login):
    clerk, manager, page = login("clerk"), login("manager"), url("account", office.customer(1))
    form = as_shown(manager, page) | {"kind": "write_off", "amount": "100"}
    clerk.post(page, form | {"reason": "gone"})
    assert "Give a reason" in manager.post(page, form).text
    file = b"customer_code,paid_on,amount,reference,kind\nC1,2023-09-01,100,A,write_off\n"
    assert "Only a manager" in upload("payments", file, clerk.user).summary["errors"][0]
    assert not Entry.objects.exists()
    manager.post(page, form | {"reason": "gone"})
    manager.post(url("entry-reverse", Entry.objects.get()), {"day": timezone.localdate(), "reason": "found"})
    assert "Reversal: Write-off" in manager.get(page).text
    assert office.balances() == owed


def test_the_debtors_list_ages_filters_and_exports(owed, login):
    office.pay(1, "2023-09-01", owed[1] + 5)
    viewer = login("viewer")

    def listed(query):
        return [(row["customer"].code, row["ages"][-1]) for row in viewer.get(url("debtors") + query).context["rows"]]

    assert listed("") == listed("?show=90") == [("C2", owed[2]), ("C3", owed[3])]
    assert listed("?show=credit") == listed("?who=たろう") == [("C1", 0)]
    assert f"C3,見本商店3,{owed[3]},2023-09-07,0,0,0,0,{owed[3]}" in text(viewer.get(url("debtors") + "?export=csv"))
    assert f"¥{owed[2] + owed[3]:,}" in viewer.get("/admin/").text


def test_a_mandate_is_entered_with_its_banks_name_and_never_from_a_stale_form(collecting, login):
    clerk, page = login("clerk"), url("account-mandate", office.customer(1))
    assert "みずほ 東京営業部" in clerk.get(page, {"bank": "1", "branch": "1"}, headers={"HX-Request": "true"}).text
    assert "do not take “見”" in clerk.post(page, MANDATE | {"holder": "見本"}).text
    doubted = clerk.post(page, MANDATE | {"bank": "7777"})
    assert "lacks this code" in forms.asked(doubted) and not Mandate.objects.exists()
    assert clerk.post(page, MANDATE | {"bank": "7777"} | forms.tick(doubted)).status_code == 302
    form = forms.fields(clerk.get(page).text) | MANDATE
    assert clerk.post(page, form).status_code == 302
    assert "Someone has changed this" in clerk.post(page, form | {"holder": "ヨソ"}).text
    assert Mandate.objects.values_list("bank", "holder").get() == ("0001", "みほん たろう")


def test_a_manager_turns_collection_on_and_closes_a_month(issued, login):
    manager = login("manager")
    assert "Collection is off" in manager.get(url("debtors")).text
    manager.post(url("collection"), as_shown(manager, url("collection")) | {"collect_from": "2023-08-01"})
    assert len(manager.get(url("debtors")).context["rows"]) == 3
    for month in "2023-09", "2023-08", "2199-01":
        manager.post(f"/admin/accounting/{month}/close/")
    assert str(books.required().closed_through) == "2023-09-30"


def test_a_request_is_made_downloaded_and_shows_its_failures_in_words(owed, login):
    load("mandates", office.mandates([1, 2]))
    clerk = login("clerk")
    assert "next bank day is 2023-09-25" in clerk.post(url("debits"), {"debit_on": "2023-09-23"}).text
    clerk.post(url("debits"), {"debit_on": "2023-09-27"})
    finish_jobs()
    made = DebitRequest.objects.get()
    office.answer(b"".join(clerk.get(url("debit-request-file", made)).streaming_content), {2: 4})
    page = clerk.get(made.get_absolute_url())
    assert [debit.customer.code for debit in page.context["page"]] == ["C2"]
    assert "The bank has no mandate form" in page.text and "until the mandate is corrected" in page.text


def test_a_match_goes_on_to_the_next_deposit_and_can_be_undone_from_there(owed, login):
    first, second = office.waiting("2023-09-01", owed[1] - 440, "ﾐﾎﾝ ﾀﾛｳ"), office.waiting("2023-09-02", 9, "ヨソ")
    clerk, choice = login("clerk"), f"{office.customer(1).pk}:440"
    assert f'value="{choice}" data-key="Digit1" checked' in clerk.get(url("matching")).text
    decision = {"action": "match", "choice": choice, "absorb": "on"}
    page = clerk.post(url("deposit", first), decision, follow=True)
    assert (page.context["deposit"], page.context["last"], office.balances().keys()) == (second, first, {2, 3})
    assert "just dealt with" in clerk.post(url("deposit", first), decision, follow=True).text
    clerk.post(url("deposit", first), {"action": "undo", "seen": "matched", "reason": "slip"})
    rows = {"form-TOTAL_FORMS": 2, "form-INITIAL_FORMS": 0, "form-0-customer": "C2", "form-0-amount": 4}
    clerk.post(url("deposit-split", second), rows | {"form-1-customer": "Ｃ３", "form-1-amount": 5})
    assert office.whose() == ["unmatched", "C2 C3"]


def test_ledger_names_must_fit_shift_jis_and_only_what_was_edited_is_saved(collecting, login):
    manager, page = login("manager"), url("ledger-names")
    forms = [form for _label, _taxed, form in manager.get(page).context["rows"]]
    shown = {
        prefix + field.html_name: field.value() or "" for form in forms for field in form for prefix in ("", "initial-")
    }
    assert "Shift_JIS" in manager.post(page, shown | {"sales-name": "売上😀"}).text
    manager.post(page, shown | {"sales-name": "電力売上"})
    manager.post(page, shown | {"bank-sub_account": "本店"})
    assert set(LedgerName.objects.values_list("name", "sub_account")) == {("電力売上", ""), ("普通預金", "本店")}


@pytest.mark.parametrize("kind", ["mandates", "collection", "deposits", "debit-results"])
def test_a_viewer_cannot_open_a_file_that_holds_accounts(collecting, login, kind):
    started, viewer = upload(kind, b"bank\n1234567\n", login("manager").user), login("viewer")
    assert viewer.get(started.get_absolute_url()).status_code == 403
    assert {
        viewer.get(url("file", file)).status_code
        for file in StoredFile.objects.filter(name__in=["file", started.problems.name])
    } == {403}


def test_a_viewer_and_the_log_see_only_the_last_digits_of_any_account(owed, login, caplog):
    caplog.set_level(logging.INFO)
    for account in 5550000, 1234560:
        load("mandates", office.mandates([1], account))
    office.answer(office.request("2023-09-27"), {1: 2})
    load("deposits", bank_files.joined(bank_files.statement([("2023-09-01", 5, "ﾖｿ")])))
    viewer, customer, mandate = login("viewer"), office.customer(1), Mandate.objects.get()
    pages = [url(name) for name in ("collection", "matching", "debits", "debtors", "bizden_job_changelist")]
    pages += [url(f"receivables_{name}_changelist") for name in ("mandate", "deposit", "entry")]
    pages += [url("customer", customer), url("account", customer), url("debit-request", DebitRequest.objects.get())]
    pages += [url("receivables_mandate_history", mandate), url("receivables_mandate_change", mandate)]
    seen = "".join(text(viewer.get(page + query, follow=True)) for page in pages for query in ("", "?export=csv"))
    assert "****561" in seen and "****321" in seen
    assert not [number for number in ("1234561", "5550001", "7654321") if number in seen + caplog.text]
    assert "1234561" in text(login("clerk").get(url("receivables_mandate_changelist") + "?export=csv"))


def test_the_checklist_goes_on_to_the_debit_and_the_deposits(owed):
    def left():
        later = month_state.state_of(date(2023, 8, 1)).later
        assert list(later) == ["deliver", "debit", "match"]
        return later["debit"], later["match"]

    assert left() == (0, 0)
    load("mandates", office.mandates([1, 2]))
    assert left() == (1, 0)
    asked = office.request("2023-09-27")
    assert left() == (2, 0)
    office.answer(asked)
    office.waiting("2023-09-28", 5, "ヨソ")
    assert left() == (0, 1)
