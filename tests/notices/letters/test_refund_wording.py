"""A correction that gives money back can be acted on without the invoice that it replaces."""

from tests import samples
from tests.helpers import load, run
from tests.notices.office import last_message, text_of


def corrected(desk, kwh, day):
    load("reads", samples.reads([2], kwh=kwh))
    run("recalculate", "--issue", "--on", day)
    desk.post()
    return text_of(last_message())


def test_a_refund_gives_the_due_date_and_keeps_kwh_and_yen_apart(issuer, reads, desk):
    run("bill", "--issue", "--on", "2023-08-08")
    desk.post()
    text = corrected(desk, 100, "2023-08-15")
    assert "3,440円を、先の請求書の期日（2023年9月7日）までにお支払いください" in text
    assert "項目訂正前訂正後増減ご使用量200kWh100kWh-100kWh項目訂正前（円）" in text
    assert "電源調達調整費400200-200" in text
    assert "期日（2023年9月7日）" in corrected(desk, 90, "2023-08-22")


def test_the_due_date_is_that_of_a_correction_which_went_as_a_plain_invoice(issuer, reads, desk):
    run("bill", "--issue", "--on", "2023-08-08")
    assert "お支払期日2023年9月14日" in corrected(desk, 100, "2023-08-15")
    assert "期日（2023年9月14日）" in corrected(desk, 90, "2023-08-22")
