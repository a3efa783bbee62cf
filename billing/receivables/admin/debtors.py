from datetime import date, timedelta

from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.admin.forms import CustomerSearch
from billing.models import Customer
from billing.receivables import cached_balances, exports
from billing.receivables.admin.parts import once_collecting
from billing.receivables.models import Collection, Standing
from bizden import screens
from bizden.admin.base import CappedPaginator, choice
from bizden.models import Job
from bizden.screens import downloads
from bizden.tables.cells import Table

AGE_LABELS = (_("Not due"), _("Up to 30 days"), _("Up to 60 days"), _("Up to 90 days"), _("Over 90 days"))
_LATE = {"0": _("Overdue"), "30": _("Over 30 days"), "60": _("Over 60 days"), "90": _("Over 90 days")}


class DebtorSearch(CustomerSearch):
    customer_field = "pk"
    show = choice(_("Show"), _LATE | {"credit": _("Customers in credit")})

    def by_show(self, queryset: QuerySet[Standing], chosen: str) -> QuerySet[Standing]:
        if chosen == "credit":
            return queryset.filter(balance__lt=0).order_by("balance", "pk")
        return queryset.filter(oldest_due__lt=timezone.localdate() - timedelta(int(chosen)))


def _rows(found: list[Standing], today: date) -> list[dict[str, object]]:
    customers = Customer.objects.select_related("mandate", "pause").in_bulk([standing.pk for standing in found])
    return [
        {
            "customer": customers[one.pk],
            "standing": one,
            "ages": cached_balances.aged(cached_balances.debts_in(one.debts), today),
        }
        for one in found
    ]


def _table(found: QuerySet[Standing], today: date) -> Table:
    listed = found.values_list("customer__code", "customer__name", "balance", "oldest_due", "debts")
    rows = (
        (*row, *cached_balances.aged(cached_balances.debts_in(debts), today)) for *row, debts in listed.iterator(2000)
    )
    return Table(["customer_code", "customer_name", "balance", "oldest_due", *exports.AGE_COLUMNS], rows)


def lag(collection: Collection) -> dict[str, object]:
    behind = cached_balances.documents_behind(collection)
    running = Job.objects.filter(kind=cached_balances.CatchUp.name, status__in=Job.ACTIVE)
    return {"behind": behind, "catching_up": running.first() if behind else None}


@screens.page("debtors/", "debtors", get="receivables.view_entry", post="receivables.add_entry")
@once_collecting
def debtors(request: HttpRequest, collection: Collection) -> HttpResponseBase:
    if request.method == "POST":
        cached_balances.keep_up()
        return redirect("admin:debtors")
    today, search = timezone.localdate(), DebtorSearch(request.GET)
    found = Standing.objects.order_by("oldest_due", "pk")
    if not (request.GET.get("who") or request.GET.get("show")):
        found = found.filter(oldest_due__isnull=False)
    found = search.narrow(found)
    if "export" in request.GET:
        return downloads.table(request, "debtors", _table(found, today))
    page, ages = CappedPaginator(found, 50).get_page(request.GET.get("page")), cached_balances.all_aged(today)
    return screens.show(
        request,
        "receivables/debtors.html",
        title=_("Debtors"),
        form=search,
        page=page,
        rows=_rows(list(page), today),
        labels=AGE_LABELS,
        totals=zip(AGE_LABELS, ages, strict=True),
        total=sum(ages),
        **lag(collection),
    )
