"""Times the screens, in `manage.py shell`. Prints each page's 95th percentile in milliseconds, as JSON."""

import json
import random
import statistics
import time

from django.contrib.auth.models import Group, User
from django.test import Client

from billing.models import Contract, Customer, Invoice
from tests.bench.data import point

REQUESTS = 40


def edit_a_contract():
    """As a colleague would between two requests, which puts every kept figure out of date."""
    Contract.objects.order_by("pk")[0].save()


def measure():
    user = User.objects.create_user("bench", is_staff=True)
    user.groups.add(Group.objects.get(name="manager"))
    client, chance, count = Client(headers={"host": "localhost"}), random.Random(1), Customer.objects.count()
    client.force_login(user, "django.contrib.auth.backends.ModelBackend")
    picks = [chance.randrange(count) for _ in range(REQUESTS)]
    chosen = list(Invoice.objects.filter(serial__in=[n + 1 for n in picks]))
    invoices = "billing/invoice/?"
    overviews = {
        "home": [""] * REQUESTS,
        "month": ["months/2023-08/"] * REQUESTS,
        "unbilled": ["unbilled/"] * REQUESTS,
        "consent": ["notices/of/procurement-2023/"] * REQUESTS,
    }
    searches = {
        "search by name": [f"find/?q=見本商店{n}" for n in picks],
        "search by last digits": [f"find/?q={point(n)[-6:]}" for n in picks],
        "search by address": [f"find/?q=見本町{n}" for n in picks],
        "search by two characters that nobody has": ["find/?q=田中"] * REQUESTS,
        "search by a town that all share": ["find/?q=見本市"] * REQUESTS,
        "search by a kana that all share": ["find/?q=ﾐﾎﾝ"] * REQUESTS,
    }
    of_issued = {
        "invoice list": [f"{invoices}p={n % 200 + 1}" for n in picks],
        "invoices by name": [f"{invoices}who=見本商店{n}" for n in picks],
        "invoices by a kana that all share": [f"{invoices}who=ﾐﾎﾝ"] * REQUESTS,
        "invoices by supply point": [f"{invoices}who={point(n)}" for n in picks],
        "invoices by date and amount": [
            f"{invoices}issued_from=2020-01-01&least={n % 30000}&most={n % 30000 + 500}" for n in picks
        ],
        "customer list": [f"billing/customer/?p={n % 200 + 1}" for n in picks],
        "customers by name": [f"billing/customer/?who=見本商店{n}" for n in picks],
        "contract list": ["billing/contract/"] * REQUESTS,
        "read list": ["billing/read/?bill_month=2023-08"] * REQUESTS,
        "invoice": [f"invoices/{invoice.pk}/" for invoice in chosen],
        "customer": [f"customers/{invoice.customer_id}/" for invoice in chosen],
    }
    found = {}
    for name, urls in (searches | (of_issued if chosen else {}) | overviews).items():
        times = []
        for url in urls:
            if name in overviews:
                edit_a_contract()
            started = time.perf_counter()
            assert client.get(f"/admin/{url}", follow=True).status_code == 200
            times.append((time.perf_counter() - started) * 1000)
        found[name] = sorted(times)[int(len(times) * 0.95) - 1], statistics.median(times), max(times)
    print(json.dumps(found))
