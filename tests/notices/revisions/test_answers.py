"""What a customer answers, and what a letter has promised them."""

from datetime import date

from django.utils import timezone

from billing.models import ContractChange, Customer
from billing.review import impact
from notices.delivery import outbox, printing
from notices.models import Message
from tariffs import revisions
from tariffs.models import Revision
from tests import forms, samples
from tests.billing.desk import change, contract, invoice, page
from tests.helpers import column, finish_jobs, load, run
from tests.notices.letters.test_letters import lacks, letter
from tests.notices.office import CODE, text_of


def answer(client, choice, day, **more):
    url = f"/admin/notices/of/{CODE}/answer/{contract().pk}/"
    return forms.submit(client, url, confirm=True, choice=choice, answered_on=day, **more)


def replace_revision(manager, **values):
    draft = revisions.revise(Revision.objects.get(code=CODE), replace=True, user=None, today=timezone.localdate())
    Revision.objects.filter(pk=draft.pk).update(**values)
    draft.refresh_from_db()
    job = impact.start(draft, first=date(2023, 8, 1), last=date(2023, 8, 1))
    finish_jobs()
    job.refresh_from_db()
    impact.publish(job, draft, user=manager.user, late_reason="訂正")
    finish_jobs()
    return draft


def test_accepting_after_asking_to_leave_keeps_the_contract(issuer, contracts, login):
    clerk = login("clerk")
    answer(clerk, "leave", "2023-05-01", end_date="2023-07-05")
    assert contract().end_date == date(2023, 7, 5)
    answer(clerk, "accept", "2023-05-02")
    assert (contract().cancel_requested, contract().end_date) == (None, None)
    assert "leaving" not in column("consents", "consent", "--revision", CODE)


def test_accepting_says_why_it_cannot_take_effect(issuer, contracts, login):
    clerk = login("clerk")
    answer(clerk, "leave", "2023-05-01", end_date="2023-07-05")
    assert "asked to leave later than this" in forms.words(answer(clerk, "accept", "2023-04-30"))
    load("reads", samples.reads([1], month=7))
    assert "closing read of 2023-07-05 is in" in forms.words(answer(clerk, "accept", "2023-05-02"))


def test_the_form_judges_what_is_typed(issuer, contracts, login):
    clerk, url = login("clerk"), f"/admin/notices/of/{CODE}/answer/{contract().pk}/"

    def judged(day):
        typed = {"choice": "leave", "answered_on": day, "end_date": "2023-07-05"}
        return forms.words(clerk.get(url, forms.fields(clerk.get(url).text) | typed, headers={"HX-Request": "1"}))

    assert "The fee is waived" in judged("2023-06-30") and "The fee is waived" not in judged("2023-07-01")


def test_a_replacements_notice_compares_with_the_terms_before_both_and_says_what_it_puts_right(
    issuer, contracts, login
):
    run("notify", CODE, "--posted-on", "2023-04-21")
    thresholds = Revision.objects.get(code=CODE).thresholds | {"tokyo": ["8.00", "18.49"]}
    text = letter(replace_revision(login("manager"), thresholds=thresholds).code, "C2")
    assert not lacks(text, "訂正", "19.49", "18.49", "誤りのあった改定より前の内容")
    assert "改定前と同額" not in text


def test_a_waiver_that_a_letter_promised_outlives_its_revision(issuer, contracts, login):
    manager = login("manager")
    Customer.objects.update(email_consent=False)
    run("notify", CODE, "--posted-on", "2023-04-21")
    answer(manager, "leave", "2023-06-20", end_date="2023-07-05")
    replace_revision(manager, notice_date=date(2023, 4, 20), ask_by=date(2023, 5, 31))
    load("reads", samples.reads([1], month=7))
    run("bill", "--issue")
    assert invoice(month=7).fee == 0


def test_a_cancellations_letter_says_when_the_fee_hangs_on_the_closing_read(issuer, contracts, login):
    clerk = login("clerk")
    forms.submit(clerk, page("cancellation"), confirm=True, asked_on="2023-06-20", end_date="2023-07-07")
    text = text_of(outbox.confirm_cancellation(contract()))
    assert "検針" in text and "場合" in text and "11,000円" in text


def test_a_postponed_change_is_confirmed_with_its_new_day(issuer, contracts):
    change("2099-10-20", 2, size=40)
    first = outbox.confirm_change(contract(2).customer)
    printing.record_posting(Message.objects.filter(pk=first.pk), timezone.localdate())
    ContractChange.objects.get().delete()
    change("2099-10-25", 2, size=40)
    assert "30A40A2099年10月25日" in text_of(outbox.confirm_change(contract(2).customer))
