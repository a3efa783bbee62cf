from django import forms
from django.contrib import messages
from django.core.paginator import Paginator
from django.db.models import Count, QuerySet, Sum
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.utils.formats import localize
from django.utils.translation import gettext_lazy as _

from billing.admin.forms import CustomerSearch
from billing.receivables import exports
from billing.receivables.admin.parts import once_collecting, posted
from billing.receivables.core.debit_file import COLLECTED
from billing.receivables.debits import due_dates, requests, results
from billing.receivables.models import Collection, Debit, DebitRequest, Mandate
from billing.receivables.models.debits import DISCARDED, RESULTS
from bizden import screens
from bizden.admin.base import CappedPaginator, choice
from bizden.errors import Refused
from bizden.fields import DateFormField
from bizden.jobs import control
from bizden.screens import downloads

VIEW, ADD = "receivables.view_debitrequest", "receivables.add_debitrequest"
_SHOWN = {"failed": _("Not collected"), "awaited": _("Awaited"), "collected": _("Collected")}


class RequestForm(forms.Form):
    debit_on = DateFormField(label=_("debit date"))
    due_by = DateFormField(label=_("Debts due by (the debit date, if empty)"), required=False)


@screens.page("debits/", "debits", get=VIEW, post=ADD)
@once_collecting
def debits(request: HttpRequest, collection: Collection) -> HttpResponseBase:
    proposed = collection.debit_day and due_dates.next_debit_date(timezone.localdate(), collection.debit_day)
    form = RequestForm(posted(request), initial={"debit_on": proposed})
    if form.is_valid():
        day = form.cleaned_data["debit_on"]
        if made := requests.in_force().filter(debit_on=day).first():
            messages.info(request, _("This request was made before."))
            return redirect(made)
        try:
            requests.check(collection, day)
        except Refused as refusal:
            form.add_error(None, str(refusal))
        else:
            params = {"debit_on": str(day), "due_by": str(form.cleaned_data["due_by"] or day)}
            return screens.follow(control.start(requests.MakeRequest.name, params, user=request.user, subject=str(day)))
    return screens.show(
        request,
        "receivables/debits.html",
        title=_("Direct debit"),
        form=form,
        page=Paginator(DebitRequest.objects.all(), 24).get_page(request.GET.get("page")),
        mandates=Mandate.objects.count(),
        suspended=Mandate.objects.exclude(suspended="").count(),
    )


class DebitSearch(CustomerSearch):
    show = choice(_("result"), _SHOWN)

    def by_show(self, queryset: QuerySet[Debit], chosen: str) -> QuerySet[Debit]:
        if chosen == "failed":
            return queryset.exclude(result__in=("", COLLECTED))
        return queryset.filter(result=COLLECTED if chosen == "collected" else "")


@screens.page("debits/<int:pk>/", "debit-request", get=VIEW, post="receivables.change_debit")
def request_page(request: HttpRequest, pk: int) -> HttpResponseBase:
    made = get_object_or_404(DebitRequest, pk=pk)
    if request.method == "POST":
        number, result = (request.POST.get(name, "").replace("\0", "") for name in ("number", "result"))
        if "undo" in request.POST:
            with screens.pressed(request):
                results.take_back(made, number, user_id=request.user.pk)
        else:
            with screens.pressed(request):
                results.record_by_hand(made, number, result, user_id=request.user.pk)
            messages.success(request, _("The result is recorded."))
        return redirect(made)
    debits = made.debits.exclude(result=DISCARDED)
    tally = list(debits.values("result").annotate(count=Count("*"), sum=Sum("amount")).order_by("result"))
    has_failures = any(row["result"] not in ("", COLLECTED) for row in tally)
    search = DebitSearch(request.GET if "show" in request.GET else {"show": "failed" if has_failures else ""})
    found = search.narrow((requests.overtaken(made) if "overtaken" in request.GET else debits).order_by("number"))
    if "export" in request.GET:
        return downloads.table(request, "debits", exports.debit_table(found))
    return screens.show(
        request,
        "receivables/request.html",
        title=_("Direct debit of %(day)s") % {"day": localize(made.debit_on)},
        made=made,
        tally=[row | {"label": RESULTS.get(row["result"], _SHOWN["awaited"])} for row in tally],
        form=search,
        page=CappedPaginator(found.select_related("customer__mandate"), 50).get_page(request.GET.get("page")),
        results=RESULTS,
        cautions=requests.cautions(made),
        has_overtaken=requests.overtaken(made).exists(),
        is_past=made.debit_on <= timezone.localdate(),
    )


@screens.page("debits/<int:pk>/file/", "debit-request-file", get=ADD)
def request_file(request: HttpRequest, pk: int) -> HttpResponseBase:
    made = get_object_or_404(requests.in_force(), pk=pk)
    return downloads.attachment(f"furikae-{made.debit_on:%Y%m%d}.txt", requests.file_of(made))


@screens.page("debits/<int:pk>/discard/", "debit-request-discard", post="receivables.delete_debitrequest")
def discard(request: HttpRequest, pk: int) -> HttpResponseBase:
    made = get_object_or_404(DebitRequest, pk=pk)
    if "restore" in request.POST:
        if count := requests.restore(made):
            message = _("Customers who are in a later request too: %(count)s. Discard that one if it is not sent yet.")
            messages.warning(request, message % {"count": count})
        return redirect(made)
    requests.discard(made, user_id=request.user.pk)
    messages.success(request, _("The request is discarded. Its debts go into the next one."))
    return redirect("admin:debits")
