import csv
import io
import secrets
import tempfile
from argparse import ArgumentParser
from collections.abc import Iterable
from datetime import date, timedelta
from pathlib import Path
from typing import Any

from django.apps import apps
from django.contrib.auth.models import Group, User
from django.core.management import call_command
from django.db import connection
from django.db.models import Sum
from django.utils import timezone
from django.utils.translation import gettext as _

from bizden import commands
from bizden.demo import files, money
from bizden.errors import Refused
from bizden.jobs import control
from bizden.models import Job
from bizden.months import day_in, iso_month, month_of, months_from

USERS = {"demo": "manager", "demo-clerk": "clerk"}
CAPACITY_TERMS = "terms_files/examples/capacity.toml"
COLLECTED_MONTHS = 4


def open_month() -> date:
    """The month that is left to close: this one, once half of its reads are in."""
    return month_of(timezone.localdate() - timedelta(14))


class Command(commands.Command):
    help = "Fills an empty database with invented customers, bills them and serves the screens."
    needs_migrated_database = False

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--no-serve", action="store_true")
        parser.add_argument("--host", default="127.0.0.1")
        parser.add_argument("--port", type=int, default=8000)
        parser.add_argument("--customers", type=int, default=120)

    def run(self, **options: Any) -> None:
        self.refuse_real_data()
        call_command("migrate", verbosity=0)
        # Made first, so that a demo that was interrupted is known for one and can be finished.
        password = secrets.token_urlsafe(9)
        for name, role in USERS.items():
            user = User.objects.update_or_create(
                username=name, defaults={"is_staff": True, "email": f"{name}@example.com"}
            )[0]
            user.set_password(password)
            user.save()
            user.groups.add(Group.objects.get(name=role))
        if not Job.objects.filter(kind="recalculate").exists():  # Filling ends with a correction.
            with tempfile.TemporaryDirectory() as folder:
                self.folder = Path(folder)
                self.fill(options["customers"])
        self.summarise()
        self.say(_("Log in as demo (manager) or demo-clerk. Password: %(password)s") % {"password": password})
        if not options["no_serve"]:
            call_command("serve", host=options["host"], port=options["port"])

    def refuse_real_data(self) -> None:
        tables = connection.introspection.table_names()

        def rows(label: str) -> Any:
            model = apps.get_model(label)
            return model.objects.all() if model._meta.db_table in tables else model.objects.none()

        others = (
            rows("billing.Customer").exclude(code__startswith=files.CODE_PREFIX),
            rows("billing.Issuer").exclude(name=files.ISSUER["name"]),
        )
        kinds = (
            "auth.User bizden.Import billing.Customer tariffs.Plan tariffs.FuelPrice tariffs.MarketPrice "
            "tariffs.Levy tariffs.Subsidy"
        )
        is_demo = rows("auth.User").filter(username="demo-clerk", email="demo-clerk@example.com").exists()
        if any(found.exists() for found in others) or (
            not is_demo and any(rows(label).exists() for label in kinds.split())
        ):
            raise Refused(
                _(
                    "This database holds real data, so the demo leaves it alone. Point BIZDEN_DATA_DIR at an "
                    "empty folder."
                )
            )

    def fill(self, count: int) -> None:
        today = timezone.localdate()
        contracts, reads = files.customers(count, today)
        billed = months_from(files.FIRST_MONTH, open_month())[:-1]
        self.say(_("Loading published prices and invented customers…"))
        self.call("load_presets")
        self.call("load_terms", Path(apps.get_app_config("tariffs").path, CAPACITY_TERMS), "--publish")
        self.load("issuer", [files.ISSUER])
        self.load("plans", csv.DictReader(io.StringIO(files.PLANS)))
        self.call("import_file", "subsidy", files.PUBLISHED / "subsidy.csv")
        self.load("levy", files.levy(today))
        self.load("market-prices", files.market_prices(today))
        self.load("fuel", files.fuel(today))
        self.load("contracts", contracts)
        self.load("changes", files.changes(contracts, today))
        slip = max(reads, key=lambda read: (month_of(read["read_date"]) == open_month(), -read["kwh"]))
        slip["kwh"] *= 10  # A wrong multiplier, so that its draft is flagged.
        self.load("reads", reads)
        self.say(_("Writing the notices of the revisions…"))
        revisions = apps.get_model("tariffs.Revision").objects.exclude(notice_date=None)
        for code, day in revisions.values_list("code", "notice_date"):
            self.call("notify", code, "--posted-on", day)
        self.say(_("Billing…"))
        money.begin(self.folder, contracts, collect_from=billed[-COLLECTED_MONTHS])
        for month in billed:
            self.call("bill", iso_month(month), "--issue", "--on", day_in(month, 28))
            if month in billed[:-1] and (month.month == 12 or month == billed[-2]):  # Quicker than the outbox.
                self.wait(control.start("delivered-elsewhere", {"kind": "invoice", "day": str(day_in(month, 28))}))
        money.come_in(self.folder, contracts)
        self.call("send_invoices", iso_month(billed[-1]), "--posted-on", today)
        self.load(
            "contracts",
            (row | {"email_consent": "yes" if int(row["customer_code"][-4:]) % 3 else "no"} for row in contracts),
        )
        self.call("remind")
        self.call("bill", iso_month(open_month()))
        misread = next(read for read in reads if month_of(read["read_date"]) == billed[-1])
        self.load("reads", [misread | {"kwh": misread["kwh"] - 40}])

    def load(self, kind: str, rows: Iterable[files.Row]) -> None:
        rows, path = list(rows), self.folder / f"demo-{kind}.csv"
        with path.open("w", encoding="utf-8", newline="") as file:
            writer = csv.DictWriter(file, list(rows[0]))
            writer.writeheader()
            writer.writerows(rows)
        self.call("import_file", kind, path)

    def call(self, *arguments: object) -> None:
        call_command(*map(str, arguments), stderr=io.StringIO())

    def summarise(self) -> None:
        totals = apps.get_model("billing.MonthTotal").objects.values_list("month__year")
        for year, count, total in totals.annotate(Sum("count"), Sum("total")).order_by("month__year"):
            self.say(
                _("%(year)s: %(count)s invoices, %(total)s yen")
                % {"year": year, "count": f"{count:,}", "total": f"{total:,}"}
            )
        self.say(_("The bills of %(month)s are left for you to review and issue.") % {"month": iso_month(open_month())})
