"""For the accountant: a month's summary and journal, closing its books, and the ledger's names."""

from datetime import date
from typing import Any

from django import forms
from django.contrib import messages
from django.db import transaction
from django.http import Http404, HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.receivables import books
from billing.receivables.admin.parts import once_collecting, posted
from billing.receivables.journal import formats, summary
from billing.receivables.journal.postings import Role
from billing.receivables.models import Collection, LedgerName
from billing.review.audit import findings
from bizden import screens
from bizden.errors import Refused
from bizden.months import add_months, day_in, iso_month, month_of
from bizden.screens import downloads, filters
from bizden.tables import writers
from bizden.tables.cells import Table
from bizden.tables.dates import parse_month

VIEW = "receivables.view_entry"
FORMAT_LABELS = {"plain": _("Plain table"), "yayoi": _("Yayoi"), "freee": "freee", "mf": _("Money Forward")}
ROLE_LABELS = {
    Role.RECEIVABLE: _("Receivables"),
    Role.SALES: _("Taxed sales"),
    Role.LEVY: _("levy"),
    Role.UNTAXED: _("Outside tax"),
    Role.BANK: _("bank account"),
    Role.SUSPENSE: _("Unmatched deposits"),
    Role.FEE: _("Bank fee absorbed"),
    Role.BAD_DEBT: _("Write-off"),
    Role.RECOVERED: _("Write-off recovered"),
}


@screens.page("accounting/", "accounting", get=VIEW)
@once_collecting
def accounting(request: HttpRequest, collection: Collection) -> HttpResponseBase:
    today = timezone.localdate()
    try:
        month = parse_month(request.GET.get("month", ""))
    except ValueError:
        month = max(add_months(month_of(today), -1), month_of(collection.collect_from))
    if "export" in request.GET:
        return downloads.table(request, "summary", summary.table(month=month))
    last_day = day_in(month, 31)
    return screens.show(
        request,
        "receivables/accounting.html",
        title=_("Accounts of %(month)s") % {"month": filters.month(month)},
        month=month,
        before=add_months(month, -1),
        after=add_months(month, 1),
        summary=summary.of_month(collection, month),
        formats=FORMAT_LABELS,
        is_closed=collection.is_closed(last_day),
        is_over=last_day < today,
        doubts=[message for _name, message in books.doubts_of_change(collection, _closed(collection, last_day))],
        audit_cautions=findings.cautions(),
    )


def _closed(collection: Collection, day: date) -> Collection:
    return Collection(collect_from=collection.collect_from, closed_through=max(day, collection.closed_through or day))


@screens.page("accounting/<month:month>/journal/", "journal", get=VIEW)
def journal(request: HttpRequest, month: date) -> HttpResponseBase:
    if (chosen := request.GET.get("format", "plain")) not in formats.FORMATS:
        raise Http404
    made = formats.journal(month=month, format=chosen)
    if chosen == "plain" and isinstance(made, Table):
        return downloads.table(request, f"journal-{iso_month(month)}", made)
    content = writers.csv_bytes(made, for_excel=True) if isinstance(made, Table) else made
    return downloads.attachment(f"journal-{iso_month(month)}-{chosen}.csv", content)


@screens.page("accounting/<month:month>/close/", "close-books", post="receivables.change_collection")
@transaction.atomic
def close_books(request: HttpRequest, month: date) -> HttpResponseBase:
    collection = books.lock()
    closed = _closed(collection, day_in(month, 31))
    for _name, message in books.faults_of_change(collection, closed):
        raise Refused(message)
    collection.closed_through = closed.closed_through
    collection.save()
    messages.success(request, books.closed_message(collection))
    return redirect(f"{reverse('admin:accounting')}?month={iso_month(month)}")


class LedgerNameForm(forms.ModelForm):
    class Meta:
        model = LedgerName
        fields = ["name", "sub_account", "tax_category"]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for field in self.fields.values():
            field.show_hidden_initial = True  # Only what this user changed is saved, never a stale value.
            field.widget.attrs["aria-label"] = field.label

    def clean(self) -> None:
        for name, text in list(self.cleaned_data.items()):
            if (
                not text.isprintable()
                or text.startswith(tuple("=+-@"))
                or text != text.encode("cp932", "replace").decode("cp932")
            ):
                self.add_error(name, _("Ledgers take only Shift_JIS characters, and no = + - @ at the start."))


@screens.page("accounting/names/", "ledger-names", get=VIEW, post="receivables.change_ledgername")
def ledger_names(request: HttpRequest) -> HttpResponseBase:
    rows = {
        role: LedgerNameForm(posted(request), instance=name, prefix=role)
        for role, name in formats.ledger_names().items()
    }
    if request.method == "POST" and all([form.is_valid() for form in rows.values()]):  # noqa: C419  (each shows its errors)
        with transaction.atomic():
            books.hold()
            for role, stored in formats.ledger_names().items():
                if changed := rows[role].changed_data:
                    for name in changed:
                        setattr(stored, name, rows[role].cleaned_data[name])
                    stored.save()
        messages.success(request, _("The settings are saved."))
        return redirect("admin:accounting")
    shown = [(ROLE_LABELS[role], role in formats.TAXED, form) for role, form in rows.items()]
    return screens.show(request, "receivables/ledger_names.html", title=_("Names in the ledger"), rows=shown)
