from copy import copy

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext_lazy as _

from billing.receivables import banks, books, cached_balances
from billing.receivables.admin.parts import BankAccountForm, posted
from billing.receivables.debits import mandates
from billing.receivables.models import Collection
from billing.review.audit import findings
from bizden import screens
from bizden.fields import DateFormField
from bizden.screens import history

SECTIONS = {
    _("Accounts"): ["collect_from", "closed_through"],
    _("Direct debit"): [
        "debit_day", "consignor_code", "consignor_name", "bank", "branch", "account_type", "account_number",
        "line_ends",
    ],
    _("Reminders"): ["remind_after", "warn_after", "notice_days"],
}  # fmt: skip
FIELDS = [name for names in SECTIONS.values() for name in names]


class CollectionForm(BankAccountForm):
    parsers = {name: mandates.PARSERS[name] for name in ("bank", "branch", "account_number")} | {
        "consignor_code": banks.digits(10),
        "consignor_name": banks.parse_holder,
    }

    class Meta:
        model = Collection
        fields = FIELDS
        field_classes = dict.fromkeys(("collect_from", "closed_through"), DateFormField)

    def stored(self) -> Collection | None:
        return books.current()

    def _post_clean(self) -> None:
        super()._post_clean()  # type: ignore[misc]
        for name, message in () if self.errors else list(books.faults_of_change(self.stored(), self.instance)):
            self.add_error(name, message)

    def cautions(self) -> list[str]:
        old, through = self.stored(), self.instance.closed_through
        closes = through and not (old and old.is_closed(through))
        doubts = [message for _name, message in books.doubts_of_change(old, self.instance)]
        return doubts + (findings.cautions() if closes else [])

    def act(self) -> None:
        self.save()
        cached_balances.keep_up()


def describe(collection: Collection) -> list[tuple[object, object]]:
    shown = {name: getattr(collection, name) for name in FIELDS} | {
        "account_type": collection.get_account_type_display(),
        "account_number": banks.masked(collection.account_number),
        "line_ends": _("Yes") if collection.line_ends else _("No"),
    }
    return [(CollectionForm.base_fields[name].label, value) for name, value in shown.items()]


@screens.page("collection/", "collection", get="receivables.view_collection", post="receivables.change_collection")
def settings_page(request: HttpRequest) -> HttpResponse:
    stored, form = books.current(), None
    if request.method == "POST":
        form = CollectionForm(posted(request), instance=copy(stored))
        if form.submit(request):
            messages.success(request, _("The settings are saved."))
            return redirect("admin:collection")
    elif request.user.has_perm("receivables.change_collection"):
        form = CollectionForm(instance=stored)
    return screens.show(
        request,
        "receivables/settings.html",
        title=_("Collection settings"),
        form=form,
        sections=form and [(heading, [form[name] for name in names]) for heading, names in SECTIONS.items()],
        facts=stored and describe(stored),
        history=stored and history.entries(stored, describe),
    )
