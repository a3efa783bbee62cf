from itertools import pairwise

from django.core.exceptions import ValidationError
from django.db import models
from django.utils.translation import gettext_lazy as _
from simple_history.models import HistoricalRecords

from bizden.changes import Scope
from bizden.fields import MonthField, amount_field
from bizden.months import iso_month, month_of
from tariffs.rating import PlanPrices

DEFAULT_PRORATION_DAYS = 5
USUAL_BLOCK_KWH = 15
MOST_LIKELY_MINIMUM = 10_000
_ENERGY_PRICES = ("price_1", "price_2", "price_3")


class Plan(models.Model):
    code = models.CharField(_("code"), max_length=40, unique=True)

    class Meta:
        verbose_name = _("plan")
        verbose_name_plural = _("plans")
        ordering = ["code"]

    def __str__(self) -> str:
        name = self.name
        return name if name == self.code else f"{name} ({self.code})"

    def scopes(self) -> list[Scope]:
        """A charge of the terms names its plans by their codes."""
        return [{"plan": self.pk}]

    @property
    def name(self) -> str:
        """That of its latest prices. Prefetch `versions` for a list."""
        versions = list(self.versions.all()) if self.pk else []
        return versions[-1].name if versions else self.code


class PlanVersion(models.Model):
    """A plan's prices, tax included, from one bill month or one day of use on."""

    class Unit(models.TextChoices):
        AMPERES = "10A", _("per 10 A")
        KVA = "kVA", _("per kVA")
        KW = "kW", _("per kW")
        CONTRACT = "contract", _("per contract")

    plan = models.ForeignKey(Plan, models.PROTECT, related_name="versions", verbose_name=_("plan"))
    name = models.CharField(_("name"), max_length=100)
    from_month = MonthField(_("from bill month"))
    base_unit = models.CharField(_("base unit"), max_length=10, choices=Unit)
    base_price = amount_field(_("base price"))
    included_kwh = models.PositiveIntegerField(_("kWh included"), null=True, blank=True)
    limit_1 = models.PositiveIntegerField(_("tier 1 up to (kWh)"), null=True, blank=True)
    limit_2 = models.PositiveIntegerField(_("tier 2 up to (kWh)"), null=True, blank=True)
    price_1 = amount_field(_("tier 1 price"), digits=6)
    price_2 = amount_field(_("tier 2 price"), digits=6, null=True, blank=True)
    price_3 = amount_field(_("tier 3 price"), digits=6, null=True, blank=True)
    summer_price = amount_field(_("summer price"), digits=6, null=True, blank=True)
    proration_days = models.PositiveSmallIntegerField(
        _("proration tolerance (days)"),
        null=True,
        blank=True,
        help_text=_("A period that differs from its month by more days than this is prorated. Empty means 5."),
    )
    from_date = models.DateField(
        _("or for use from"),
        null=True,
        blank=True,
        help_text=_("A day in that month, where the prices go by date of use instead of by bill month."),
    )
    minimum_block = models.BooleanField(
        _("minimum block"),
        null=True,
        blank=True,
        help_text=_("Whether the kWh included bear fuel adjustment, subsidy and levy even when they are not used."),
    )
    minimum_monthly = amount_field(_("minimum monthly charge"), null=True, blank=True)
    deemed_kw = amount_field(
        _("counts as (kW)"),
        digits=4,
        null=True,
        blank=True,
        help_text=_("For charges per kW on a plan that has no size. Empty means 3."),
    )
    prorate_moves = models.BooleanField(_("always prorate the first and last periods"), null=True, blank=True)
    history = HistoricalRecords()

    class Meta:
        verbose_name = _("plan prices")
        verbose_name_plural = _("plan prices")
        ordering = ["plan__code", "from_month"]
        constraints = [models.UniqueConstraint(fields=["plan", "from_month"], name="one_version_a_month")]

    def __str__(self) -> str:
        return f"{self.name} {iso_month(self.from_month)}"

    def clean(self) -> None:
        errors = {}
        for limit, price in (("limit_1", "price_2"), ("limit_2", "price_3")):
            if (getattr(self, limit) is None) != (getattr(self, price) is None):
                absent = limit if getattr(self, limit) is None else price
                errors[absent] = _("A tier needs both the limit at which it starts and its price.")
        if self.limit_1 is not None and self.limit_1 <= (self.included_kwh or 0):
            errors["limit_1"] = _("This must be above the kWh included.")
        if self.limit_2 is not None and (self.limit_1 is None or self.limit_2 <= self.limit_1):
            errors["limit_2"] = _("This must be above the first limit. Limits count from zero.")
        if self.summer_price is not None and self.limit_1 is not None:
            errors["summer_price"] = _("A plan with a summer price has one tier.")
        if self.from_date and self.from_month and month_of(self.from_date) != self.from_month:
            errors["from_date"] = _("This must be a day in the month from which the prices apply.")
        if self.minimum_block and not self.included_kwh:
            errors["minimum_block"] = _("A minimum block needs the kWh included.")
        if errors:
            raise ValidationError(errors)

    def doubts(self) -> dict[str, str]:
        found = {}
        for below, name in pairwise(_ENERGY_PRICES):
            if (price := getattr(self, name)) is not None and price < getattr(self, below):
                found[name] = _("This tier is cheaper than the one below it, at %(price)s.") % {
                    "price": getattr(self, below)
                }
        if (self.minimum_monthly or 0) > MOST_LIKELY_MINIMUM:
            found["minimum_monthly"] = str(_("This is above 10,000 yen. Has it lost its decimal point?"))
        earlier = PlanVersion.objects.filter(plan=self.plan_id, from_month__lt=self.from_month).exclude(pk=self.pk)
        if before := earlier.last():
            same_unit = ["base_price"] if before.base_unit == self.base_unit else []
            for name in (*same_unit, *_ENERGY_PRICES, "summer_price", "minimum_monthly"):
                old, new = getattr(before, name), getattr(self, name)
                if old is not None and new is not None and not old / 2 <= new <= old * 2:
                    found[name] = _("This is over double or under half of the price before, %(price)s.") % {
                        "price": old
                    }
        return found

    @property
    def may_have_a_block(self) -> bool:
        """It looks like a minimum-charge plan (最低料金制), and nobody has said whether it is one."""
        small = 0 < (self.included_kwh or 0) <= USUAL_BLOCK_KWH
        return self.base_unit == self.Unit.CONTRACT and small and self.minimum_block is None

    def scopes(self) -> list[Scope]:
        if self.from_date:
            return [{"plan": self.plan_id, "effective": self.from_date.isoformat()}]
        return [{"plan": self.plan_id, "first_month": iso_month(self.from_month)}]

    def as_prices(self) -> PlanPrices:
        return PlanPrices(
            id=self.pk,
            name=self.name,
            from_month=self.from_month,
            base_unit=self.base_unit,
            base_price=self.base_price,
            prices=tuple(price for price in (self.price_1, self.price_2, self.price_3) if price is not None),
            limits=tuple(limit for limit in (self.limit_1, self.limit_2) if limit is not None),
            included_kwh=self.included_kwh or 0,
            summer_price=self.summer_price,
            proration_days=DEFAULT_PRORATION_DAYS if self.proration_days is None else self.proration_days,
            code=self.plan.code,
            from_date=self.from_date,
            minimum_block=bool(self.minimum_block),
            minimum_monthly=self.minimum_monthly,
            deemed_kw=self.deemed_kw,
            prorate_moves=bool(self.prorate_moves),
        )
