from typing import Any

from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext_lazy as _

from billing.admin.forms import CustomerSearch
from billing.models import Customer
from billing.receivables import banks, books
from billing.receivables.admin.parts import BankAccountForm, posted
from billing.receivables.debits import mandates
from billing.receivables.models import Mandate
from bizden import screens
from bizden.admin.base import ReadOnlyAdmin, choice
from bizden.screens import downloads, filters, history
from bizden.tables import kinds

CHANGE = "receivables.change_mandate"


class MandateSearch(CustomerSearch):
    state = choice(_("status"), {"working": _("Working"), "suspended": _("Suspended")})

    def by_state(self, queryset: QuerySet[Mandate], state: str) -> QuerySet[Mandate]:
        return queryset.filter(suspended="") if state == "working" else queryset.exclude(suspended="")


@admin.register(Mandate)
class MandateAdmin(ReadOnlyAdmin):
    search_form, has_own_page, import_kind = MandateSearch, True, "mandates"
    list_display = ["customer", "bank_account", "holder", "number", "state"]
    list_select_related = ["customer"]

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> Any:
        """A viewer's export has the list's own columns, and so only the last digits."""
        if "export" in request.GET and request.user.has_perm(CHANGE):
            chosen = self.search_form(request.GET).narrow(self.get_queryset(request))
            return downloads.table(request, "mandates", kinds.imports["mandates"]().table(chosen))
        return super().changelist_view(request, extra_context)

    @admin.display(description=_("bank account"))
    def bank_account(self, mandate: Mandate) -> str:
        return mandate.described()

    @admin.display(description=_("debit number"))
    def number(self, mandate: Mandate) -> str:
        return mandate.debit_number.lstrip("0")

    @admin.display(description=_("status"))
    def state(self, mandate: Mandate) -> str:
        return filters.badge(mandate.get_suspended_display() or _("Working"), "failed" if mandate.suspended else "done")


class MandateForm(BankAccountForm):
    asks_why = True
    parsers = mandates.PARSERS

    class Meta:
        model = Mandate
        fields = ["bank", "branch", "account_type", "account_number", "holder", "debit_number", "debited_before"]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.initial["debit_number"] = self.instance.debit_number.lstrip("0")

    def validate_unique(self) -> None:
        """`mandates.save` checks the number, in a clerk's words."""

    def stored(self) -> Mandate | None:
        return Mandate.objects.filter(customer=self.instance.customer_id).first()

    def cautions(self) -> list[str]:
        return [message for _name, message in mandates.doubts(self.instance)]

    def act(self) -> None:
        mandates.save(self.instance)


def describe(mandate: Mandate) -> list[tuple[object, object]]:
    return [
        (_("bank account"), mandate.described()),
        (_("account holder in kana"), mandate.holder),
        (_("debit number"), mandate.debit_number.lstrip("0")),
        (_("status"), mandate.get_suspended_display() or _("Working")),
    ]


def _names(bank: str, branch: str) -> dict[str, Any]:
    try:
        bank = mandates.PARSERS["bank"](bank)
        return {"names": banks.names_of(bank, branch and mandates.PARSERS["branch"](branch))}
    except ValueError:
        return {}


@screens.page("customers/<int:pk>/mandate/", "account-mandate", get=CHANGE, post=CHANGE)
def mandate_page(request: HttpRequest, pk: int) -> HttpResponseBase:
    customer = get_object_or_404(Customer, pk=pk)

    def stored() -> Mandate:
        return Mandate.objects.filter(customer=customer).first() or Mandate(customer=customer)

    if "HX-Request" in request.headers and request.method == "GET":
        return render(
            request, "receivables/bank_names.html", _names(request.GET.get("bank", ""), request.GET.get("branch", ""))
        )
    mandate, button = stored(), request.POST.get("action")
    form, back = (
        MandateForm(posted(request), instance=stored()),
        "admin:account" if books.current() else "admin:customer",
    )
    if mandate.pk and button in ("delete", "stop", "resume"):
        with screens.pressed(request):
            mandates.remove(mandate) if button == "delete" else mandates.set_working(
                mandate, working=button == "resume"
            )
        messages.success(request, _("The mandate is deleted.") if button == "delete" else _("The mandate is saved."))
        return redirect(back, pk)
    if form.submit(request):
        messages.success(request, _("The mandate is saved."))
        return redirect(back, pk)
    return screens.show(
        request,
        "receivables/mandate.html",
        title=f"{_('Direct debit')}: {customer.name}",
        customer=customer,
        mandate=mandate,
        form=form,
        history=mandate.pk and history.entries(mandate, describe),
        **_names(form["bank"].value() or "", form["branch"].value() or ""),
    )
