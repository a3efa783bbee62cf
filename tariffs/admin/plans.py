"""Plans and their prices."""

from operator import attrgetter
from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from bizden.admin.base import ListAdmin, column, month_column, number_column
from bizden.admin.guards import Guarded
from bizden.tables.columns import parse_code
from tariffs import plan_actions
from tariffs.admin.reach import PriceAdmin, PriceForm
from tariffs.models import Plan, PlanVersion


class PlanForm(Guarded, forms.ModelForm):
    asks_why = True

    def cautions(self) -> list[str]:
        if self.instance.pk and self.has_changed() and (revision := plan_actions.referring_to(self.instance.code)):
            message = _("A charge in %(revision)s names this code, so it will apply to this plan's contracts.")
            return [message % {"revision": revision.title}]
        return []

    def act(self) -> None:
        plan_actions.save_plan(self.instance)


@admin.register(Plan)
class PlanAdmin(ListAdmin):
    form = PlanForm
    list_display = ["code", "name"]

    def remove(self, obj: Any) -> None:
        plan_actions.remove_plan(obj)

    def get_queryset(self, request: HttpRequest) -> QuerySet:
        return super().get_queryset(request).prefetch_related("versions")

    @admin.display(description=_("name"))
    def name(self, plan: Plan) -> str:
        return plan.name


class PlanVersionForm(PriceForm):
    asks_why = True
    new_code = forms.CharField(
        label=_("code of a new plan"),
        max_length=40,
        required=False,
        help_text=_("Short, such as B. Customer files name the plan by it."),
        widget=forms.TextInput({"class": "bz-input"}),
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if "plan" in self.fields and not self.instance.pk:
            self.fields["plan"].required = False

    def clean_new_code(self) -> str:
        try:
            code = self.cleaned_data["new_code"] and parse_code(self.cleaned_data["new_code"])
        except ValueError as error:
            raise forms.ValidationError(str(error)) from error
        if len(code) > 40 or Plan.objects.filter(code__iexact=code).exists():
            raise forms.ValidationError(_("This code is taken, or too long."))
        return code

    def clean(self) -> Any:
        given = [self.cleaned_data.get(name) for name in ("plan", "new_code")]
        if not self.errors.keys() & {"plan", "new_code"} and (all(given) or not any(given)):
            self.add_error("new_code", _("Choose a plan or give a new one's code, but not both."))
        return super().clean()

    def reach(self) -> list[str]:
        """The action's consequences name the invoices and their yen."""
        return []

    def act(self) -> None:
        plan_actions.save_prices(self.instance, new_code=self.cleaned_data["new_code"])


@admin.register(PlanVersion)
class PlanVersionAdmin(PriceAdmin):
    form = PlanVersionForm
    list_display = [
        "name",
        column("plan", _("code"), attrgetter("code")),
        month_column("from_month", _("from bill month")),
        "base_unit",
        number_column("base_price", _("base price")),
        "price_1",
        "price_2",
        "price_3",
        "summer_price",
    ]
    list_select_related = ["plan"]
    import_kind = export_kind = "plans"
    save_as = True

    def get_fieldsets(self, request: HttpRequest, obj: Any = None) -> Any:
        which = ["plan"] if obj else ["plan", "new_code"] if Plan.objects.exists() else ["new_code"]
        tiers = [("price_1", "limit_1"), ("price_2", "limit_2"), ("price_3", "summer_price")]
        others = ["from_date", ("minimum_monthly", "deemed_kw"), ("proration_days", "prorate_moves")]
        return [
            (None, {"fields": [*which, ("name", "from_month"), ("base_unit", "base_price")]}),
            (_("energy"), {"fields": [*tiers, ("included_kwh", "minimum_block")]}),
            (_("Other rules"), {"fields": others}),
        ]

    def remove(self, obj: Any) -> None:
        plan_actions.remove_prices(obj)

    def render_change_form(self, request: HttpRequest, context: dict[str, Any], *args: Any, **kwargs: Any) -> Any:
        if version := context.get("original"):
            context["hint"] = _(
                "For a price change, enter its month and prices and press “Add as new prices”. "
                "“Save” corrects these prices, for the past too."
            )
            if version.may_have_a_block:
                context["notes"] = [
                    _(
                        "This looks like a minimum-charge plan. On most, the kWh included bear fuel adjustment and "
                        "levy even when they are not used. Check your terms, and set “minimum block” to yes or no."
                    )
                ]
        return super().render_change_form(request, context, *args, **kwargs)
