"""A customer's account: the running statement, and recording and reversing money."""

import secrets
from collections.abc import Sequence
from datetime import date
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.admin.forms import CustomerSearch
from billing.models import Customer, Invoice
from billing.receivables import accounts, books, entries
from billing.receivables.admin.parts import once_collecting, posted, yen_input
from billing.receivables.core.account import WRITE_OFF, Account, Debt, Document, Movement
from billing.receivables.debits import requests
from billing.receivables.models import Collection, Entry, Mandate, Pause
from bizden import screens
from bizden.actions import MONEY
from bizden.admin.base import ReadOnlyAdmin, choice, number_column
from bizden.admin.guards import Guarded
from bizden.errors import Refused
from bizden.fields import DateFormField
from bizden.screens import downloads, filters
from bizden.tables.cells import Table

VIEW, ADJUST = "receivables.view_entry", "receivables.adjust_entry"
ON_CUSTOMER_PAGE = 8


class EntrySearch(CustomerSearch):
    lookups = {"first": "paid_on__gte", "last": "paid_on__lte"}
    kind = choice(_("kind"), Entry.Kind.choices)
    first = DateFormField(label=_("From the day"))
    last = DateFormField(label=_("To the day"))


@admin.register(Entry)
class EntryAdmin(ReadOnlyAdmin):
    search_form, has_own_page, import_kind, export_kind = EntrySearch, True, "payments", "entries"
    list_display = [
        "paid_on",
        "customer",
        "kind",
        number_column("amount", _("amount"), filters.yen),
        "reason",
        "created_by",
    ]
    list_select_related = ["customer", "created_by"]


class EntryForm(Guarded, forms.Form):
    books = MONEY
    kind = forms.ChoiceField(label=_("kind"))
    paid_on = DateFormField(label=_("date"))
    amount = yen_input(_("amount"))
    invoice = forms.TypedChoiceField(label=_("For the invoice"), coerce=int, empty_value=None, required=False)
    reason = forms.CharField(label=_("Reason or note"), max_length=200, required=False)
    reference = forms.RegexField(r"^screen-\w{12}$", widget=forms.HiddenInput)
    """Made when the form is shown, so that sending it twice records once."""

    def __init__(self, request: HttpRequest, debts: Sequence[dict[str, Any]], customer: Customer | None = None) -> None:
        initial = {"paid_on": timezone.localdate(), "reference": f"screen-{secrets.token_hex(6)}"}
        super().__init__(posted(request), initial=initial)
        self.entry = Entry(customer=customer, created_by_id=request.user.pk)
        allowed = [
            (kind.value, kind.label) for kind in Entry.Kind if request.user.has_perm(entries.permission_for(kind))
        ]
        invoices = [row["invoice"] for row in debts if row["invoice"]]
        self.fields["kind"].choices = allowed  # type: ignore[attr-defined]
        self.fields["invoice"].choices = [  # type: ignore[attr-defined]
            ("", _("The oldest first")),
            *((invoice.pk, f"{invoice} {filters.month(invoice.bill_month)}") for invoice in invoices),
        ]

    def cautions(self) -> list[str]:
        entry, collection = self.entry, books.required()
        for name, value in self.cleaned_data.items():
            setattr(entry, "invoice_id" if name == "invoice" else name, value)
        if Entry.objects.filter(customer=entry.customer_id, reference=entry.reference).exists():
            return []  # The form was sent twice.
        account = accounts.of(collection, entry.customer_id)
        return [message for _name, message in entries.doubts(collection, account, entry)]

    def act(self) -> Entry:
        return entries.record(self.entry)


def _invoices(documents: Sequence[Document]) -> dict[int | None, Invoice]:
    found = Invoice.objects.filter(serial__among=[document.serial for document in documents]).order_by()
    return {one.serial: one for one in found.only("serial", "status", "bill_month", "replaces_id", "supply_point")}


def _debt_rows(debts: Sequence[Debt], today: date) -> list[dict[str, Any]]:
    invoices = _invoices([debt.document for debt in debts if debt.document])
    return [
        {
            "debt": debt,
            "invoice": debt.document and invoices[debt.document.serial],
            "late": max((today - debt.due_on).days, 0),
        }
        for debt in debts
    ]


def _statement_rows(account: Account, lines: Sequence[accounts.Line]) -> list[dict[str, Any]]:
    invoices = _invoices([line.subject for line in lines if isinstance(line.subject, Document)])
    stored = Entry.objects.select_related("deposit", "created_by", "invoice").in_bulk(
        [line.subject.id for line in lines if isinstance(line.subject, Movement)]
    )
    undone = {movement.reverses for movement in account.movements}
    rows = []
    for line in lines:
        row: dict[str, Any] = {"line": line}
        if isinstance(line.subject, Document):
            invoice = row["invoice"] = invoices[line.subject.serial]
            kind = _("Correction") if invoice.replaces_id else _("Invoice")
            what = invoice.get_status_display() if invoice.status == Invoice.Status.CANCELLATION else kind
            row["what"] = f"{what} {filters.month(invoice.bill_month)}"
        elif isinstance(line.subject, Movement):
            entry = row["entry"] = stored[line.subject.id]
            what = _("Direct debit") if entry.request_id else entry.get_kind_display()
            row["what"] = _("Reversal: %(what)s") % {"what": what} if entry.reverses_id else what
            row["undone"] = entry.pk in undone
        else:
            row["what"] = _("Write-off recovered") if line.subject.kind == WRITE_OFF else _("Bank fee recovered")
        rows.append(row)
    return rows


def _overview(customer: Customer, account: Account) -> dict[str, Any]:
    position, today = account.on(), timezone.localdate()
    return {
        "customer": customer,
        "position": position,
        "overdue": position.overdue(today),
        "awaited": requests.awaited([customer.pk]).get(customer.pk),
        "mandate": Mandate.objects.filter(customer=customer).first(),
        "pause": Pause.objects.filter(customer=customer).exclude(until__lt=today).first(),
    }


@screens.panel("customer", 0, VIEW)
def account_panel(request: HttpRequest, customer: Customer) -> tuple[str, dict[str, Any]] | None:
    if (collection := books.current()) is None:
        return None
    account = accounts.of(collection, customer.pk)
    latest = accounts.running_statement(account)[::-1][:ON_CUSTOMER_PAGE]
    return "receivables/customer.html", _overview(customer, account) | {"rows": _statement_rows(account, latest)}


@screens.panel("invoice", 5, VIEW)
def invoice_panel(request: HttpRequest, invoice: Invoice) -> tuple[str, dict[str, Any]] | None:
    if not invoice.serial or (collection := books.current()) is None:
        return None
    account = accounts.of(collection, invoice.customer_id)
    if all(document.read != invoice.read_id for document in account.documents):
        return None
    debts = [debt for debt in account.on().debts if debt.document and debt.document.read == invoice.read_id]
    return "receivables/invoice.html", {"invoice": invoice, "open": sum(debt.open for debt in debts)}


@screens.page("customers/<int:pk>/account/", "account", get=VIEW, post="receivables.add_entry")
@once_collecting
def account_page(request: HttpRequest, collection: Collection, pk: int) -> HttpResponseBase:
    customer = get_object_or_404(Customer, pk=pk)
    account = accounts.of(collection, pk)
    lines, overview = accounts.running_statement(account), _overview(customer, account)
    if "export" in request.GET:
        rows = (
            (row["line"].day, str(row["what"]), str(row.get("invoice", "")), row["line"].change, row["line"].balance)
            for row in _statement_rows(account, lines)
        )
        return downloads.table(request, "account", Table(["date", "memo", "number", "amount", "balance"], rows))
    debts = _debt_rows(overview["position"].debts, timezone.localdate())
    form = EntryForm(request, debts, customer)
    if form.submit(request):
        facts = {"what": form.result.get_kind_display(), "amount": filters.yen(form.result.amount)}
        messages.success(request, _("Recorded: %(what)s, %(amount)s") % facts)
        return redirect("admin:account", pk)
    page = Paginator(lines[::-1], 100).get_page(request.GET.get("page"))
    return screens.show(
        request,
        "receivables/account.html",
        title=f"{_('Account')}: {customer.name}",
        form=form,
        debts=debts,
        page=page,
        rows=_statement_rows(account, list(page)),
        payer_names=customer.payer_names.select_related("deposit"),
        panels=screens.panels("account", request, customer),
        **overview,
    )


class ReversalForm(Guarded, forms.Form):
    books = MONEY
    entry: Entry
    user_id: int | None
    day = DateFormField(label=_("date"), help_text=_("For a slip, the entry's own day takes it out of every balance."))
    reason = forms.CharField(label=_("reason"), max_length=200, widget=forms.TextInput({"size": 50}))

    def act(self) -> Entry:
        return entries.reverse(self.entry, user_id=self.user_id, **self.cleaned_data)


@screens.page("entries/<int:pk>/reverse/", "entry-reverse", get=ADJUST, post=ADJUST)
def reverse_entry(request: HttpRequest, pk: int) -> HttpResponseBase:
    entry = get_object_or_404(Entry, pk=pk)
    form = ReversalForm(posted(request), initial={"day": timezone.localdate()})
    form.entry, form.user_id = entry, request.user.pk
    if form.submit(request):
        messages.success(request, _("The entry is reversed."))
        return redirect(entry)
    title = _("Reverse an entry") + f": {entry.customer.name}"
    return screens.show(request, "receivables/reverse.html", title=title, entry=entry, form=form)


class PauseForm(forms.Form):
    until = DateFormField(required=False)
    reason = forms.CharField(max_length=200)


@screens.page("customers/<int:pk>/pause/", "account-pause", post="receivables.change_pause")
def pause(request: HttpRequest, pk: int) -> HttpResponseBase:
    customer, form = get_object_or_404(Customer, pk=pk), PauseForm(request.POST)
    if "end" in request.POST:
        Pause.objects.filter(customer=customer).delete()
    elif form.is_valid() and (form.cleaned_data["until"] or date.max) >= timezone.localdate():
        Pause.objects.update_or_create(customer=customer, defaults=form.cleaned_data)
    else:
        raise Refused(_("Give a reason, and a day that is not past or none."))
    return redirect("admin:account", pk)


@screens.page("customers/<int:pk>/forget-payer/", "account-forget", post="receivables.change_deposit")
def forget_payer(request: HttpRequest, pk: int) -> HttpResponseBase:
    get_object_or_404(Customer, pk=pk).payer_names.filter(key=request.POST.get("key", "").replace("\0", "")).delete()
    return redirect("admin:account", pk)
