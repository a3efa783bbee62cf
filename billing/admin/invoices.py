from django import forms
from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.utils.translation import get_language
from django.utils.translation import gettext_lazy as _

from billing.admin.corrections import corrections_page
from billing.admin.forms import CustomerSearch, reviewed_at
from billing.invoicing import corrections, decisions, documents, flags, runs
from billing.models import Invoice, Read
from billing.review import comparing
from billing.supply import search
from bizden import screens, staff
from bizden.admin.base import ReadOnlyAdmin, choice, column, month_column, number_column, state_column
from bizden.fields import DateFormField, MonthFormField, NumberFormField
from bizden.screens import downloads, filters
from tariffs.admin.lines import linked_lines

__all__ = ["corrections_page"]

VIEW, ISSUE = "billing.view_invoice", "billing.issue_invoice"


class InvoiceSearch(CustomerSearch):
    """電子帳簿保存法 asks for date, amount and counterparty, by range and in combination."""

    number = forms.CharField(label=_("number"), widget=forms.TextInput({"size": 12}))
    bill_month = MonthFormField(label=_("bill month"))
    status = choice(_("status"), Invoice.Status.choices)
    issued_from = DateFormField(label=_("issued from"))
    issued_to = DateFormField(label=_("issued to"))
    least = NumberFormField(label=_("total from"), max_digits=15)
    most = NumberFormField(label=_("total to"), max_digits=15)
    lookups = {
        "issued_from": "issued_on__gte",
        "issued_to": "issued_on__lte",
        "least": "total__gte",
        "most": "total__lte",
    }

    def by_number(self, queryset: QuerySet, typed: str) -> QuerySet:
        return queryset.filter(serial=serial) if (serial := search.invoice_serial(typed)) else queryset.none()


@admin.register(Invoice)
class InvoiceAdmin(ReadOnlyAdmin):
    list_display = [
        "label",
        state_column("status", _("status")),
        month_column("bill_month", _("bill month")),
        "customer_name",
        column("supply_point", _("supply point"), filters.point),
        "issued_on",
        number_column("total", _("total"), filters.yen),
    ]
    search_form, has_own_page, export_kind = InvoiceSearch, True, "invoice-history"

    def get_queryset(self, request: HttpRequest) -> QuerySet:
        return super().get_queryset(request).defer("lines", "details")

    @admin.display(description=_("number"))
    def label(self, invoice: Invoice) -> str:
        return str(invoice)


@screens.page("invoices/<int:pk>/", "invoice", get=VIEW, post=ISSUE)
def invoice_page(request: HttpRequest, pk: int) -> HttpResponse:
    now, invoice = timezone.now(), get_object_or_404(Invoice, pk=pk)
    if request.method == "POST":
        return _decide(request, invoice)
    is_draft, sign = invoice.status == Invoice.Status.DRAFT, -1 if invoice.status == Invoice.Status.CANCELLATION else 1
    return screens.show(
        request,
        "billing/invoice.html",
        title=f"{_('invoice')} {invoice}",
        invoice=invoice,
        reviewed_at=now.isoformat(),
        lines=linked_lines(invoice.lines),
        total=invoice.total * sign,
        tax=invoice.tax * sign,
        comparisons=comparing.against_earlier(invoice),
        changes=corrections.changes(invoice, get_language()) if invoice.replaces_id else [],
        causes=corrections.cause_texts(invoice, get_language()),
        invoices=Invoice.objects.filter(read=invoice.read_id).defer("lines", "details"),
        declines=invoice.declines.select_related("decided_by", "taken_back_by"),
        flags=[message for _flag, message in flags.described(invoice)],
        question=_("Issue this invoice of %(total)s? It cannot be changed afterwards.")
        % {"total": filters.yen(invoice.total)},
        warnings=runs.warnings_before_issue(Read.objects.filter(pk=invoice.read_id)) if is_draft else [],
        panels=screens.panels("invoice", request, invoice),
    )


def _decide(request: HttpRequest, invoice: Invoice) -> HttpResponse:
    reason = request.POST.get("reason", "")
    if "cancel" in request.POST:
        with screens.pressed(request):
            document = decisions.cancel(invoice, user=staff.of(request), reason=reason)
        return redirect(document)
    if "reissue" in request.POST:
        document = decisions.reissue(invoice, user=staff.of(request))
        messages.success(request, _("The invoice is reissued. Send it like a correction."))
        return redirect(document)
    if "take_back" in request.POST:
        with screens.pressed(request):
            decisions.take_back_decline(invoice, user=staff.of(request))
        messages.success(request, _("The decline is taken back."))
        return redirect(invoice.successors.filter(status=Invoice.Status.DRAFT).first() or invoice)
    if "decline" in request.POST:
        with screens.pressed(request):
            decisions.decline(invoice, user=staff.of(request), reason=reason, reviewed_at=reviewed_at(request))
        messages.success(request, _("The correction is declined until the figures change again."))
        return redirect("admin:corrections")
    if decisions.issue(invoice, user=staff.of(request), reviewed_at=reviewed_at(request)):
        messages.success(request, _("The invoice is issued."))
    else:
        messages.warning(request, _("Not issued: the data has changed since you looked. Check it again."))
    return redirect(invoice if Invoice.objects.filter(pk=invoice.pk).exists() else invoice.read)


@screens.page("invoices/<int:pk>/pdf/", "invoice-pdf", get=VIEW)
def invoice_pdf(request: HttpRequest, pk: int) -> HttpResponse:
    invoice = get_object_or_404(Invoice, pk=pk)
    return downloads.pdf(invoice.number or "draft", documents.invoice_pdf(invoice))
