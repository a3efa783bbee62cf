"""The list of deposits, and the page on which a person says whose each one is."""

from decimal import Decimal
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from billing.models import Customer
from billing.receivables import banks
from billing.receivables.admin.debtors import lag
from billing.receivables.admin.parts import once_collecting, posted, yen_input
from billing.receivables.core import names
from billing.receivables.models import Collection, Deposit
from billing.receivables.transfers import decisions, suggestions
from billing.receivables.transfers.decisions import Share
from bizden import screens
from bizden.admin.base import ReadOnlyAdmin, SearchForm, choice, number_column, state_column
from bizden.errors import Refused
from bizden.fields import DateFormField
from bizden.money import ZERO
from bizden.screens import filters
from bizden.text import narrow

VIEW, CHANGE = "receivables.view_deposit", "receivables.change_deposit"
QUEUE = 12
SURE = 50
"""A suggestion that scores less, or no more than the next, is not chosen in advance."""


class DepositSearch(SearchForm):
    lookups = {"first": "paid_on__gte", "last": "paid_on__lte"}
    payer = forms.CharField(label=_("payer"), max_length=200)
    amount = yen_input(_("amount"))
    state = choice(_("status"), Deposit.State.choices)
    first = DateFormField(label=_("From the day"))
    last = DateFormField(label=_("To the day"))

    def by_payer(self, queryset: QuerySet[Deposit], typed: str) -> QuerySet[Deposit]:
        return queryset.filter(payer_key__contains=names.key(typed))


@admin.register(Deposit)
class DepositAdmin(ReadOnlyAdmin):
    search_form, has_own_page, import_kind, export_kind = DepositSearch, True, "deposits", "deposits"
    list_display = [
        "paid_on",
        "payer",
        number_column("amount", _("amount"), filters.yen),
        state_column("state", _("status")),
    ]
    links = [(_("Match deposits"), "admin:matching")]


def waiting() -> QuerySet[Deposit]:
    return Deposit.objects.filter(state=Deposit.State.UNMATCHED).order_by("paid_on", "pk")


def _after(deposit: Deposit) -> Q:
    return Q(paid_on__gt=deposit.paid_on) | Q(paid_on=deposit.paid_on, pk__gt=deposit.pk)


def _go_on(deposit: Deposit) -> HttpResponseBase:
    following = waiting().filter(_after(deposit)).first()
    return redirect(f"{following.get_absolute_url() if following else reverse('admin:matching')}?last={deposit.pk}")


def _last(request: HttpRequest) -> dict[str, Any]:
    """The decision just made, which one key takes back."""
    typed = request.GET.get("last", "")
    known = typed.isascii() and typed.isdigit() and len(typed) < 18
    last = Deposit.objects.filter(pk=typed).exclude(state=Deposit.State.UNMATCHED).first() if known else None
    return {"last": last, "last_entries": last and decisions.standing_entries(last).select_related("customer")}


def _show(request: HttpRequest, collection: Collection, deposit: Deposit | None) -> HttpResponseBase:
    context = _last(request) | lag(collection) | {"deposit": deposit, "count": waiting().count()}
    if deposit:
        earlier = list(waiting().exclude(_after(deposit)).exclude(pk=deposit.pk).reverse()[:3])
        later = list(waiting().filter(_after(deposit))[: QUEUE - len(earlier)])
        context |= {
            "queue": [*earlier[::-1], deposit, *later],
            "previous": earlier[0] if earlier else None,
            "next": later[0] if later else None,
            "account": banks.masked(deposit.account),
            "related": suggestions.related_to(deposit),
            "entries": deposit.entries.select_related("customer", "created_by").order_by("pk"),
            "set_asides": deposit.set_asides.select_related("created_by").order_by("pk"),
        }
    if deposit and deposit.state == Deposit.State.UNMATCHED and deposit.amount > 0:
        typed = request.GET.get("who", "").replace("\0", "")[:200]
        found, lump_sum = suggestions.for_deposit(deposit, typed=typed), suggestions.lump_sum_of(deposit)
        scores = [*(suggestion.score for suggestion in found), 0, 0]
        is_sure = scores[0] >= SURE and scores[0] > scores[1] and not (deposit.doubt or lump_sum)
        context |= {"suggestions": found, "typed": typed, "lump_sum": lump_sum}
        context["preselect"] = is_sure or (typed and len(found) == 1)
    return screens.show(request, "receivables/matching.html", title=_("Match deposits"), **context)


@screens.page("deposits/", "matching", get=VIEW)
@once_collecting
def matching(request: HttpRequest, collection: Collection) -> HttpResponseBase:
    return _show(request, collection, waiting().first())


class DecisionForm(forms.Form):
    action = forms.CharField()
    choice = forms.RegexField(r"^[0-9]{1,17}:[0-9]{1,4}$", required=False)
    """A customer, and the fee that was offered beside them."""
    remember = forms.BooleanField(required=False)
    absorb = forms.BooleanField(required=False)
    reason = forms.CharField(max_length=200, required=False)
    seen = forms.ChoiceField(choices=Deposit.State.choices, required=False)
    other = forms.ModelChoiceField(Deposit.objects.all(), required=False)


@screens.page("deposits/<int:pk>/", "deposit", get=VIEW, post=CHANGE)
@once_collecting
def deposit_page(request: HttpRequest, collection: Collection, pk: int) -> HttpResponseBase:
    deposit, form, user_id = get_object_or_404(Deposit, pk=pk), DecisionForm(request.POST), request.user.pk
    if request.method != "POST":
        return _show(request, collection, deposit)
    match form.cleaned_data if form.is_valid() else {}:
        case {"action": "match", "choice": choice, "remember": remember, "absorb": absorb} if choice:
            customer, fee = choice.split(":")
            share = Share(get_object_or_404(Customer, pk=customer).pk, deposit.amount, Decimal(fee) if absorb else ZERO)
            with screens.pressed(request):
                decisions.match(deposit, [share], remember=remember, user_id=user_id)
        case {"action": "match"}:
            raise Refused(_("Choose a customer first."))
        case {"action": "ignore", "reason": reason}:
            decisions.ignore(deposit, reason=reason, user_id=user_id)
        case {"action": "take-back", "other": Deposit() as other}:
            with screens.pressed(request):
                decisions.take_back(*sorted((deposit, other), key=lambda one: one.amount), user_id=user_id)
            messages.success(request, _("The deposit is taken back."))
            return redirect("admin:matching")
        case {"action": "undo", "reason": reason, "seen": seen} if seen:
            deposit.state = seen
            with screens.pressed(request):
                decisions.undo(deposit, reason=reason, user_id=user_id)
            return redirect(deposit)
        case _:
            raise Refused(_("Reload the page and try again."))
    return _go_on(deposit)


class ShareForm(forms.Form):
    customer = forms.CharField(label=_("customer code"), max_length=40)
    amount = yen_input(_("amount"))
    fee = yen_input(_("Bank fee absorbed"), required=False)

    def clean_customer(self) -> Customer:
        if found := Customer.objects.filter(code=narrow(self.cleaned_data["customer"])).first():
            return found
        raise forms.ValidationError(_("There is no such customer."))

    def clean_fee(self) -> Decimal:
        return self.cleaned_data["fee"] or ZERO


@screens.page("deposits/<int:pk>/split/", "deposit-split", get=CHANGE, post=CHANGE)
def split(request: HttpRequest, pk: int) -> HttpResponseBase:
    deposit, problem = get_object_or_404(Deposit, pk=pk), ""
    rows = forms.formset_factory(ShareForm, extra=8, max_num=500)(posted(request))
    if "more" in request.POST and rows.management_form.is_valid():
        data = request.POST.copy()
        data["form-TOTAL_FORMS"] = str(rows.total_form_count() + 8)
        rows = type(rows)(data)
    elif rows.is_valid():
        shares = [Share(row["customer"].pk, row["amount"], row["fee"]) for row in rows.cleaned_data if row]
        try:
            with screens.pressed(request):
                decisions.match(deposit, shares, user_id=request.user.pk)
        except Refused as refusal:
            problem = str(refusal)
        else:
            return _go_on(deposit)
    return screens.show(
        request,
        "receivables/split.html",
        title=_("Split a deposit"),
        deposit=deposit,
        rows=rows,
        problem=problem,
        suggestions=suggestions.for_deposit(deposit),
    )
