from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.urls import reverse
from django.utils import timezone
from django.utils.formats import date_format
from django.utils.translation import gettext_lazy as _
from simple_history.models import HistoricalRecords

from bizden.changes import Scope
from bizden.db.triggers import Freeze
from bizden.fields import MonthField, amount_field
from bizden.money import SEN, YEN
from bizden.months import month_of
from tariffs.areas import AREA_LABELS
from tariffs.rating import Band, Charge, OptOut, Rules, Thresholds, Window


class Limits(NamedTuple):
    """Of a number in a JSON column, which the form and the terms file both keep to."""

    least: Decimal
    most: Decimal
    places: int


PRICE_LIMITS = Limits(Decimal(0), Decimal(9999), 2)
LOSS_LIMITS = Limits(Decimal(0), Decimal("99.99"), 4)
CHARGE_LIMITS = Limits(Decimal(-9_999_999), Decimal(9_999_999), 4)
MOST_CHARGES = 20


def stored_number(number: Decimal) -> str:
    """As a revision's JSON columns hold it: with two decimal places, or as many more as it needs."""
    return f"{number + 0:.2f}" if number == round(number, 2) else f"{number.normalize():f}"


class Terms(models.Model):
    """A series of revisions (電気需給約款). Each contract is on one."""

    code = models.CharField(_("code"), max_length=40, unique=True)
    name = models.CharField(_("name"), max_length=100, help_text=_("As letters print it."))
    label = models.CharField(
        _("name on the screens"), max_length=40, blank=True, help_text=_("Tells apart series that have the same name.")
    )

    class Meta:
        verbose_name = _("terms")
        verbose_name_plural = _("series of terms")
        ordering = ["code"]

    def __str__(self) -> str:
        return self.label or f"{self.name} ({self.code})"


class Revision(models.Model):
    class Status(models.TextChoices):
        DRAFT = "draft", _("Draft")
        PUBLISHED = "published", _("Published")
        WITHDRAWN = "withdrawn", _("Withdrawn")

    class Basis(models.TextChoices):
        BILL_MONTH = "bill_month", _("bills from that month on")
        USAGE_DATE = "usage_date", _("electricity used from that day on")

    class Rounding(models.TextChoices):
        YEN = "yen", _("half up to the yen")
        SEN = "sen", _("half up to the sen")

    class MeanRounding(models.TextChoices):
        HALF_UP = "half_up", _("half up to the sen")
        CUT = "cut", _("cut to the sen")

    class Per(models.TextChoices):
        KW = "kW", _("yen per kW")
        KWH = "kWh", _("yen per kWh")
        BILL = "bill", _("yen per bill")
        PERCENT = "percent", _("per cent of base and energy")

    terms = models.ForeignKey(Terms, models.PROTECT, related_name="revisions", verbose_name=_("terms"))
    code = models.SlugField(_("code"), max_length=60, unique=True)
    status = models.CharField(_("status"), max_length=10, choices=Status, default=Status.DRAFT)
    effective = models.DateField(_("effective date"))
    basis = models.CharField(_("applies to"), max_length=10, choices=Basis, default=Basis.BILL_MONTH)
    notice_date = models.DateField(_("notice date"), null=True, blank=True)
    ask_by = models.DateField(_("ask to cancel by"), null=True, blank=True)
    leave_by = models.DateField(_("leave by (last day of supply)"), null=True, blank=True)
    leave_month = MonthField(_("or by the read date in"), null=True, blank=True)

    fuel_area = models.CharField(_("fuel price of"), max_length=10, choices=AREA_LABELS, blank=True)
    lag = models.PositiveSmallIntegerField(
        _("market price: months before the bill"), default=2, validators=[MaxValueValidator(12)]
    )
    thresholds = models.JSONField(_("thresholds"), default=dict, blank=True)
    """`{area: [lower, upper]}`, for all nine areas or none. Numbers in JSON columns are strings."""
    bands = models.JSONField(_("j bands"), default=list, blank=True)
    """`[[start, j for a negative fuel price, j for a positive one]]`, rising from 0."""
    competitors = models.JSONField(_("competitors' thresholds"), default=list, blank=True)
    """`[{"name": ..., "thresholds": ...}]`. Printed in the notice, never billed."""
    share = amount_field(_("share passed on (%)"), digits=5, default=Decimal(100))
    add_tax = models.BooleanField(_("add consumption tax to the market line"), default=False)
    rounding = models.CharField(_("market line is rounded"), max_length=3, choices=Rounding, default=Rounding.YEN)
    market_name = models.CharField(_("name of the market line"), max_length=30, blank=True)
    combined_name = models.CharField(_("fuel and market shown together as"), max_length=30, blank=True)
    supplier = models.CharField(_("supplier named"), max_length=100, blank=True)
    clause = models.CharField(_("clause cited"), max_length=100, blank=True)
    amends = models.CharField(_("part amended"), max_length=100, blank=True)
    review_months = models.JSONField(_("reviewed on the 1st of"), default=list, blank=True)
    fuel = models.BooleanField(_("has a fuel adjustment"), default=True)
    window_months = models.PositiveSmallIntegerField(
        _("market price: months averaged"), default=1, validators=[MinValueValidator(1), MaxValueValidator(12)]
    )
    window_day = models.PositiveSmallIntegerField(
        _("market price: averaged from day"),
        default=1,
        validators=[MinValueValidator(1), MaxValueValidator(28)],
        help_text=_("1 means calendar months. 21 means from the 21st to the 20th."),
    )
    mean_rounding = models.CharField(
        _("the mean is rounded"), max_length=7, choices=MeanRounding, default=MeanRounding.HALF_UP
    )
    cap = amount_field(_("cap on the market price"), digits=6, null=True, blank=True)
    coefficient = amount_field(
        _("coefficient on the market price"), places=4, digits=6, least="0.0001", default=Decimal(1)
    )
    loss = models.JSONField(_("loss rate (%)"), default=dict, blank=True)
    """`{area: per cent}`, for all nine areas or none."""
    round_unit = models.BooleanField(_("round the market line's unit price to the sen first"), default=False)
    charges = models.JSONField(_("charges"), default=list, blank=True)
    """`[{"name", "per", "price": {area: price}, "limit", "plans", "option"}]`."""

    replaces = models.ForeignKey(
        "self", models.PROTECT, null=True, blank=True, related_name="+", verbose_name=_("replaces")
    )
    edited_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, blank=True, related_name="+")
    edited_at = models.DateTimeField(default=timezone.now)
    published_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, blank=True, related_name="+")
    published_at = models.DateTimeField(null=True, blank=True)
    late_reason = models.TextField(_("reason for the late notice"), blank=True)
    withdrawn_reason = models.TextField(_("reason for withdrawing"), blank=True)
    history = HistoricalRecords()

    freeze = Freeze(
        "a published revision cannot be changed or deleted",
        when="OLD.status <> 'draft'",
        moves="OLD.status = 'published' AND NEW.status = 'withdrawn'",
        may_change=("status", "withdrawn_reason"),
        clashes=(
            "OLD.code = NEW.code",
            "OLD.terms_id = NEW.terms_id AND OLD.effective = NEW.effective"
            " AND OLD.status = 'published' AND NEW.status = 'published'",
        ),
    )

    class Meta:
        verbose_name = _("revision")
        verbose_name_plural = _("revisions")
        ordering = ["terms__code", "-effective", "-id"]
        permissions = [("publish_revision", "Can publish and withdraw revisions")]
        constraints = [
            models.UniqueConstraint(
                fields=["terms", "effective"], condition=models.Q(status="published"), name="one_revision_a_day"
            )
        ]

    def __str__(self) -> str:
        return self.code

    def get_absolute_url(self) -> str:
        return reverse("admin:revision", args=[self.code])

    @property
    def title(self) -> str:
        """What screens call it. Commands and files go by the code."""
        return _("%(terms)s, from %(day)s") % {"terms": self.terms, "day": date_format(self.effective)}

    @property
    def is_draft(self) -> bool:
        return self.status == self.Status.DRAFT

    @property
    def notice_is_late(self) -> bool:
        """民法548条の4: a change for the worse binds only if it was made known by the day it takes effect."""
        return self.notice_date is None or self.notice_date > self.effective

    def clean(self) -> None:
        errors = {}
        if self.effective and self.basis == self.Basis.BILL_MONTH and self.effective.day != 1:
            errors["effective"] = _("A revision that goes by bill month takes effect on the 1st.")
        if self.leave_by and self.leave_month:
            errors["leave_month"] = _("Give a date or a month, not both.")
        if bool(self.ask_by) != bool(self.leave_by or self.leave_month):
            errors["leave_by" if self.ask_by else "ask_by"] = _("An opt-out window needs both deadlines.")
        if self.ask_by:
            if self.notice_date and self.ask_by < self.notice_date:
                errors["ask_by"] = _("This is before the notice date.")
            for name, earliest in (("leave_by", self.ask_by), ("leave_month", month_of(self.ask_by))):
                if (getattr(self, name) or earliest) < earliest:
                    errors[name] = _("This is before the deadline for asking.")
        if self.share is not None and self.share > 100:
            errors["share"] = _("This cannot be above 100.")
        if self.thresholds and not self.market_name:
            errors["market_name"] = _("Invoices need a name for the market line.")
        if errors:
            raise ValidationError(errors)

    def doubts(self) -> dict[str, str]:
        rules, found = self.as_rules(), dict[str, object]()
        in_per_cent = _("This is in per cent: 70 means 70%%.") % {}
        if rules.share <= 1:
            found["share"] = in_per_cent
        if any(0 < loss < 1 for loss in rules.loss.values()):
            found["loss"] = in_per_cent
        if not rules.thresholds and (rules.cap is not None or rules.loss or rules.coefficient != 1):
            found["thresholds"] = _("A cap, a loss or a coefficient does nothing without thresholds.")
        if rules.cap is not None and any(
            rules.cap * rules.coefficient < pair.upper for pair in rules.thresholds.values()
        ):
            found["cap"] = _("This is below a surcharge threshold, so nothing would ever be added.")
        for index, charge in enumerate(rules.charges):
            if charge in rules.charges[:index]:
                found["charge"] = _("The charge “%(name)s” is there twice.") % {"name": charge.name}
            elif charge.per == self.Per.PERCENT and any(abs(price) > 50 for price in charge.prices.values()):
                found["charge"] = _("The charge “%(name)s” is over half of base and energy.") % {"name": charge.name}
        return {name: str(doubt) for name, doubt in found.items()}

    def scopes(self) -> list[Scope]:
        return [{"terms": self.terms_id, "effective": self.first_day_reached().isoformat()}]

    def first_day_reached(self) -> date:
        """An opt-out window can waive a fee on a bill from before the effective date."""
        return min(self.effective, self.notice_date or self.effective) if self.ask_by else self.effective

    def as_rules(self) -> Rules:
        return Rules(
            code=self.code,
            effective=self.effective,
            by_bill_month=self.basis == self.Basis.BILL_MONTH,
            notice_date=self.notice_date,
            fuel_area=self.fuel_area,
            lag=self.lag,
            bands=tuple(Band(*map(Decimal, band)) for band in self.bands),
            thresholds={area: Thresholds(*map(Decimal, pair)) for area, pair in self.thresholds.items()},
            share=self.share,
            add_tax=self.add_tax,
            market_unit=SEN if self.rounding == self.Rounding.SEN else YEN,
            market_name=self.market_name,
            combined_name=self.combined_name,
            opt_out=OptOut(self.ask_by, self.leave_by, self.leave_month) if self.ask_by else None,
            fuel=self.fuel,
            window=Window(self.window_months, self.window_day, self.mean_rounding == self.MeanRounding.CUT),
            cap=self.cap,
            coefficient=self.coefficient,
            loss={area: Decimal(loss) for area, loss in self.loss.items()},
            round_unit=self.round_unit,
            charges=tuple(
                Charge(
                    name=charge["name"],
                    per=charge["per"],
                    prices={area: Decimal(price) for area, price in charge["price"].items()},
                    limit=None if charge["limit"] is None else Decimal(charge["limit"]),
                    plans=frozenset(charge["plans"]),
                    option=charge["option"],
                )
                for charge in self.charges
            ),
            terms=self.terms_id,
        )

    def baseline(self) -> "Revision | None":
        """What this revision takes the place of."""
        return self.replaces or self.predecessor()

    def predecessor(self) -> "Revision | None":
        """The published revision that this one follows, which is never one that it replaces."""
        earlier = self.terms.revisions.filter(status=self.Status.PUBLISHED, effective__lt=self.effective)
        return earlier.exclude(pk=self.replaces_id or 0).order_by("effective").last()
