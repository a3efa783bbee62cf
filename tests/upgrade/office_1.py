"""What the office of `format-1.json` did, in release 5dff283."""

from django.contrib.auth.models import User
from django.utils import timezone

from billing.invoicing import decisions
from billing.models import Invoice
from tests import samples
from tests.helpers import load, run

EXPORTS = ["plans", "contracts", "reads", "invoices", "invoice-history", "held", "consents --revision procurement-2023"]


def work():
    user = User.objects.create_user("manager", is_staff=True)
    months = "month,area,price\n" + "".join(f"2023-{month:02},tokyo,21.49\n" for month in (5, 6, 7))
    for kind, content in (samples.PRICES | {"market-prices": months, "fuel": months.replace("21.49", "2")}).items():
        load(kind, content.replace("2023-05,tokyo,2\n", "2023-08,tokyo,2\n"))
    load("contracts", samples.contracts([1, 2, 3, 4]))
    load("reads", samples.reads([1], month=7))
    run("bill", "--issue")  # A sample, as there is no issuer yet.
    load("issuer", samples.ISSUER)
    load("reads", samples.reads([1, 2, 3, 4]))
    run("bill", "--issue")
    load("reads", samples.reads([1], kwh=150))
    run("recalculate", "--issue")
    load("reads", samples.reads([2, 3], kwh=250))
    run("recalculate")
    decisions.decline(
        Invoice.objects.get(status="draft", customer_code="C2"), user=user, reason="少額", reviewed_at=timezone.now()
    )
    decisions.cancel(Invoice.objects.get(status="issued", customer_code="C4"), user=user, reason="誤請求")
    load("reads", samples.reads([1], month=9))
    run("bill", status=3)
    run("notify", "procurement-2023", "--posted-on", "2023-04-21")
