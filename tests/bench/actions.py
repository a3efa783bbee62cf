"""The actions' part of the benchmark: how long a form takes to come back with its consequences."""

import json
import statistics
import time
from datetime import date, timedelta

from bizden.months import months_from
from tests import samples
from tests.bench import data

SITES, MONTHS = 500, list(months_from(date(2020, 9, 1), date(2023, 8, 1)))
REQUESTS = 5


def measure(installation, billed, report, count):
    """Takes the helpers of `tests.bench.__main__`."""
    with installation(billed(count).url) as site:
        _add_a_chain(site, count)
        with site.connect() as connection:
            connection.execute("VACUUM ANALYZE")  # As autovacuum would within minutes.
        for whose, numbers, limit in (
            (f"Among {count:,} contracts", range(0, count, count // REQUESTS // 5 * 5)[:REQUESTS], 500),
            (f"A chain of {SITES} sites", range(count, count + REQUESTS), 3000),
        ):
            found = json.loads(site.python(f"from tests.bench.actions import act; act({list(numbers)})"))
            for what, (median, worst, asked) in found.items():
                figure = f"{median:.0f} ms (slowest {worst:.0f}){'' if asked else ', saved at once'}"
                report(f"{whose}: {what}", figure, f"{limit:,} ms", median <= limit)


def _add_a_chain(site, first):
    """One customer on a plan of its own, with 36 months of invoices at each site."""
    points = [data.point(number) for number in range(first, first + SITES)]
    files = {
        "plans": samples.PLANS.replace("\nB,", "\nCHAIN,").splitlines(),
        "fuel": [
            "month,area,price,includes_subsidy",
            *(f"{month:%Y-%m},{area},-1.87,no" for month in MONTHS for area in data.AREA_NAMES),
        ],
        "contracts": [
            "customer_code,customer_name,address,supply_point,plan,size,terms,read_day,start_date",
            *(f"CHAIN,見本マート,見本県見本市,{point},CHAIN,30,fuel-only,5,2020-08-05" for point in points),
        ],
        "reads": [
            "supply_point,read_date,kwh",
            *(f"{point},{month.replace(day=5)},300" for month in MONTHS for point in points),
        ],
    }
    for kind, (header, *rows) in files.items():
        site.run("import_file", kind, data.write(site.folder / f"{kind}.csv", header, rows))
    site.run("bill", "--issue")
    assert site.value("SELECT count(*) FROM billing_invoice WHERE customer_code = 'CHAIN'") == SITES * len(MONTHS)


def act(numbers):
    """Runs in `manage.py shell`. Prints each action's median and worst in milliseconds, and whether it asked."""
    from django.contrib.auth.models import User
    from django.test import Client

    from billing.models import Contract
    from bizden.models import ActionRecord
    from tests import forms
    from tests.helpers import finish_jobs

    client, times = Client(headers={"host": "localhost"}), {}
    user = User.objects.create_superuser(f"actor{numbers[0]}")
    client.force_login(user, "django.contrib.auth.backends.ModelBackend")

    def send(what, url, **typed):
        sent = forms.fields(client.get(url).text) | typed
        started = time.perf_counter()
        response = client.post(url, sent)
        milliseconds, asked = (time.perf_counter() - started) * 1000, 'name="confirmed"' in response.text
        assert asked or response.status_code == 302, (what, forms.words(response))
        times.setdefault(what, []).append((milliseconds, asked))
        finish_jobs()

    def undo(what):
        send(what, f"/admin/actions/{ActionRecord.objects.latest('pk').pk}/undo/")

    for number in numbers:
        contract = Contract.objects.get(supply_point=data.point(number))
        own, first = f"/admin/contracts/{contract.pk}", contract.reads.earliest("read_date")
        last = contract.reads.latest("read_date")
        send("a cancellation", f"{own}/cancellation/", asked_on=last.period_start, end_date=last.read_date)
        change = {"from_date": first.period_start + timedelta(1), "discount": 100}
        send("a change in the past", f"{own}/change/", **change)
        heir = {"new-name": "次の 見本", "new-address": "見本市9"}
        send("a change of holder", f"{own}/holder/", day=max(last.period_start, first.read_date), **heir)
        send("a read's correction", last.get_absolute_url(), kwh=last.kwh + 10)
        prices = contract.plan.versions.latest("from_month")
        send("a plan's price", f"/admin/tariffs/planversion/{prices.pk}/change/", price_1=prices.price_1 + 1)
        send("a customer's address", f"/admin/billing/customer/{contract.customer_id}/change/", address=f"新町{number}")
        undo("undoing that address")
        assert forms.submit(client, f"{own}/change/", confirm=True, **change).status_code == 302
        undo("undoing a change in the past")
    summed = {
        what: (statistics.median(ms for ms, _asked in rows), max(rows)[0], any(asked for _ms, asked in rows))
        for what, rows in times.items()
    }
    print(json.dumps(summed))
