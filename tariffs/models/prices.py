"""Prices that come from outside. Each knows, in `scopes`, which bills it feeds."""

from datetime import date
from decimal import Decimal
from typing import Any

from django.core.exceptions import ValidationError
from django.db import models
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from simple_history.models import HistoricalRecords

from bizden.changes import Scope
from bizden.fields import MonthField, amount_field
from bizden.months import add_months, iso_month
from tariffs.areas import AREA_LABELS
from tariffs.models.plans import USUAL_BLOCK_KWH
from tariffs.models.terms import Revision, Terms
from tariffs.rating import Window
from tariffs.rating.market import DaySum


def _published() -> models.QuerySet[Revision]:
    return Revision.objects.filter(status=Revision.Status.PUBLISHED).order_by()


def _one_month(month: date, **more: Any) -> Scope:
    return {"first_month": iso_month(month), "last_month": iso_month(month), **more}  # type: ignore[typeddict-item]


def _market_scopes(month: date, area: str, only_terms: int | None = None, *, slots: bool = False) -> list[Scope]:
    """The bills that a month's price feeds or, with `slots`, that its spot prices feed."""
    users = _published().exclude(thresholds={}, bands=[])
    return [
        _one_month(add_months(fed, lag), area=area, terms=terms)
        for terms, lag, months, day in users.values_list("terms", "lag", "window_months", "window_day").distinct()
        if only_terms in (None, terms)
        for fed in (Window(months, day).price_months_fed_by(month) if slots else [month])
    ]


def _spot_price(area: str) -> Any:
    return amount_field(AREA_LABELS[area], digits=6, null=True)


class SpotPrice(models.Model):
    """One half hour of JEPX's day-ahead market. Null is a blank in the file, as when a market is suspended."""

    day = models.DateField(_("day"))
    slot = models.PositiveSmallIntegerField(_("slot"))
    hokkaido = _spot_price("hokkaido")
    tohoku = _spot_price("tohoku")
    tokyo = _spot_price("tokyo")
    chubu = _spot_price("chubu")
    hokuriku = _spot_price("hokuriku")
    kansai = _spot_price("kansai")
    chugoku = _spot_price("chugoku")
    shikoku = _spot_price("shikoku")
    kyushu = _spot_price("kyushu")

    class Meta:
        verbose_name = _("spot price")
        verbose_name_plural = _("spot prices")
        ordering = ["-day", "-slot"]
        constraints = [models.UniqueConstraint(fields=["day", "slot"], name="one_price_a_slot")]

    def __str__(self) -> str:
        return f"{self.day} {self.slot}"

    def scopes(self) -> list[Scope]:
        return []  # Bills use the means.


class MarketMean(models.Model):
    month = MonthField(_("month"))
    area = models.CharField(_("area"), max_length=10, choices=AREA_LABELS)
    price = amount_field(_("price (yen/kWh)"), digits=6)
    complete = models.BooleanField(_("complete"))
    last_day = models.DateField(_("last day with prices"))
    days = models.JSONField(default=list, editable=False)
    """`[[day of the month, sum of its prices, how many]]`, from which any other window's mean is made."""

    class Meta:
        verbose_name = _("monthly mean")
        verbose_name_plural = _("monthly means")
        ordering = ["-month", "id"]
        constraints = [models.UniqueConstraint(fields=["month", "area"], name="one_mean_a_month")]

    def __str__(self) -> str:
        return f"{iso_month(self.month)} {self.get_area_display()}"

    def scopes(self) -> list[Scope]:
        return _market_scopes(self.month, self.area, slots=True)

    def day_sums(self) -> list[DaySum]:
        return [DaySum(self.month.replace(day=day), Decimal(total), slots) for day, total, slots in self.days]


class MarketPrice(models.Model):
    """Entered by staff. It takes precedence over the mean."""

    month = MonthField(_("month"))
    area = models.CharField(_("area"), max_length=10, choices=AREA_LABELS)
    price = amount_field(_("price (yen/kWh)"), digits=6, help_text=_("Tax excluded."))
    terms = models.ForeignKey(
        Terms,
        models.PROTECT,
        null=True,
        blank=True,
        verbose_name=_("terms"),
        help_text=_("Only for a supplier's own figure, which then applies to these terms alone."),
    )
    history = HistoricalRecords()

    class Meta:
        verbose_name = _("entered market price")
        verbose_name_plural = _("entered market prices")
        ordering = ["-month", "id"]
        constraints = [
            models.UniqueConstraint(fields=["month", "area", "terms"], name="one_supplier_price"),
            models.UniqueConstraint(
                fields=["month", "area"],
                condition=models.Q(terms=None),
                name="one_market_price",
                violation_error_message=_("This month and area already have a price."),
            ),
        ]

    def __str__(self) -> str:
        return f"{iso_month(self.month)} {self.get_area_display()}"

    def scopes(self) -> list[Scope]:
        return _market_scopes(self.month, self.area, self.terms_id)

    def doubts(self) -> dict[str, str]:
        if self.price > 100:
            return {"price": gettext("This is above 100 yen. Has it lost its decimal point?")}
        about = {"month": add_months(self.month, -1), "area": self.area}
        entered = MarketPrice.objects.filter(**about).exclude(pk=self.pk)
        before = (
            entered.filter(terms=self.terms_id).first()
            or entered.filter(terms=None).first()
            or MarketMean.objects.filter(**about).first()
        )
        if before and not before.price / 5 <= self.price <= before.price * 5:
            message = _("This is over five times or under a fifth of the month before, %(price)s.")
            return {"price": message % {"price": before.price}}
        return {}


class FuelPrice(models.Model):
    month = MonthField(_("bill month"))
    area = models.CharField(_("area"), max_length=10, choices=AREA_LABELS)
    price = amount_field(_("price (yen/kWh)"), digits=6, least=None)
    includes_subsidy = models.BooleanField(
        _("subsidy already taken off"),
        null=True,
        blank=True,
        help_text=_("Utilities usually publish the price with the subsidy taken off. Needed in months that have one."),
    )
    block_price = amount_field(
        _("price of the minimum block"),
        digits=7,
        least=None,
        null=True,
        blank=True,
        help_text=_("Published beside the unit price, for the first kWh of a minimum-charge plan together."),
    )
    terms = models.ForeignKey(
        Terms,
        models.PROTECT,
        null=True,
        blank=True,
        verbose_name=_("terms"),
        help_text=_("Only for a price of your own, which then applies to these terms alone."),
    )
    source = models.CharField(_("source"), max_length=200, blank=True)
    history = HistoricalRecords()

    class Meta:
        verbose_name = _("fuel price")
        verbose_name_plural = _("fuel prices")
        ordering = ["-month", "id"]
        constraints = [
            models.UniqueConstraint(fields=["month", "area", "terms"], name="one_own_fuel_price"),
            models.UniqueConstraint(
                fields=["month", "area"],
                condition=models.Q(terms=None),
                name="one_fuel_price",
                violation_error_message=_("This month and area already have a price."),
            ),
        ]

    def __str__(self) -> str:
        return f"{iso_month(self.month)} {self.get_area_display()}"

    def scopes(self) -> list[Scope]:
        borrowers = _published().filter(fuel_area=self.area).values_list("terms", flat=True).distinct()
        return [_one_month(self.month, area=self.area), *(_one_month(self.month, terms=terms) for terms in borrowers)]

    def before_subsidy(self) -> Decimal:
        subsidies = Subsidy.objects.filter(from_month__lte=self.month, to_month__gte=self.month)
        subsidy = subsidies.first() if self.includes_subsidy else None
        return self.price + subsidy.price if subsidy else self.price

    def doubts(self) -> dict[str, str]:
        if abs(price := self.before_subsidy()) > 30:
            return {"price": gettext("This is beyond 30 yen either way. Has it lost its decimal point?")}
        if abs(self.block_price or 0) > 30 * USUAL_BLOCK_KWH:
            return {"block_price": gettext("This is beyond 30 yen a kWh. Has it lost its decimal point?")}
        earlier = FuelPrice.objects.filter(area=self.area, month__lt=self.month).exclude(pk=self.pk)
        last = earlier.filter(terms=self.terms_id).first() or earlier.filter(terms=None).first()
        if last and abs(price - last.before_subsidy()) > 5:
            message = _("Before the subsidy, this is over 5 yen from the %(price)s of %(month)s. Is its sign right?")
            return {"price": message % {"price": last.before_subsidy(), "month": iso_month(last.month)}}
        return {}


class MonthlyRate(models.Model):
    from_month = MonthField(_("from bill month"), unique=True)
    to_month = MonthField(_("to bill month"))
    price = amount_field(_("price (yen/kWh)"), digits=6)
    history = HistoricalRecords(inherit=True)

    class Meta:
        abstract = True
        ordering = ["-from_month"]

    def __str__(self) -> str:
        return f"{iso_month(self.from_month)} – {iso_month(self.to_month)}"

    def clean(self) -> None:
        if self.from_month and self.to_month and self.to_month < self.from_month:
            raise ValidationError({"to_month": _("This is before the first month.")})

    def validate_unique(self, exclude: Any = None) -> None:
        super().validate_unique(exclude)
        if self.from_month and self.to_month and (message := self.overlap()):
            raise ValidationError(message)

    def doubts(self) -> dict[str, str]:
        return {"price": gettext("This is above 10 yen. Has it lost its decimal point?")} if self.price > 10 else {}

    def overlap(self) -> str:
        others = type(self)._default_manager.exclude(pk=self.pk)
        other = others.filter(from_month__lte=self.to_month, to_month__gte=self.from_month).first()
        return _("These months overlap %(other)s.") % {"other": other} if other else ""

    def scopes(self) -> list[Scope]:
        return [{"first_month": iso_month(self.from_month), "last_month": iso_month(self.to_month)}]


class Levy(MonthlyRate):
    class Meta(MonthlyRate.Meta):
        verbose_name = _("levy")
        verbose_name_plural = _("levy")


class Subsidy(MonthlyRate):
    class Meta(MonthlyRate.Meta):
        verbose_name = _("subsidy")
        verbose_name_plural = _("subsidy")


class TaxRate(models.Model):
    from_month = MonthField(_("from bill month"), unique=True)
    rate = amount_field(_("rate (%)"), digits=4)
    on_fee = models.BooleanField(_("the termination fee includes tax"), default=False)
    history = HistoricalRecords()

    class Meta:
        verbose_name = _("tax rate")
        verbose_name_plural = _("tax rates")
        ordering = ["-from_month"]

    def __str__(self) -> str:
        return f"{iso_month(self.from_month)} {self.rate}%"

    def scopes(self) -> list[Scope]:
        return [{"first_month": iso_month(self.from_month)}]
