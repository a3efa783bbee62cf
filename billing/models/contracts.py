from dataclasses import replace
from typing import Any

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models import Case, F, Q, When
from django.db.models.functions import Right
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from simple_history.models import HistoricalRecords

from billing.models.identifiers import area_of, parse_customer_email
from bizden import pdf
from bizden.changes import Scope
from bizden.fields import amount_field
from bizden.tables.cells import LongCode
from bizden.text import heard_key
from tariffs.areas import AREA_LABELS
from tariffs.models import Plan, Terms
from tariffs.rating import Supply

SUPPLY_FIELDS = (
    "area", "plan_id", "size", "terms_id", "read_day", "start_date", "end_date", "term_end", "termination_fee",
    "cancel_requested", "discount",
)  # fmt: skip
"""In the order that `Supply` takes them."""
MOST_YEN = 99_999_999
LAST_DIGITS = Right("supply_point", 4)


def unprintable_in(instance: models.Model, *names: str) -> dict[str, str]:
    message = _("Documents cannot print “%(characters)s”, and will show 〓 instead.")
    lacking = {name: pdf.unprintable(getattr(instance, name)) for name in names}
    return {name: message % {"characters": characters} for name, characters in lacking.items() if characters}


class Customer(models.Model):
    code = models.CharField(_("customer code"), max_length=40, unique=True)
    name = models.CharField(_("customer name"), max_length=120)
    kana = models.CharField(_("name in kana"), max_length=200, blank=True)
    postal_code = models.CharField(_("postal code"), max_length=8, blank=True)
    address = models.CharField(_("address"), max_length=200, blank=True)
    email = models.CharField(_("e-mail address"), max_length=254, blank=True)
    """Not an `EmailField`, which refuses the odd dots of old carriers' addresses."""
    email_consent = models.BooleanField(_("agreed to electronic delivery"), null=True, blank=True)
    phone = models.CharField(_("telephone"), max_length=30, blank=True)
    search_key = models.TextField(editable=False)
    contact_key = models.TextField(editable=False, default="")
    history = HistoricalRecords(excluded_fields=["search_key", "contact_key"])

    class Meta:
        verbose_name = _("customer")
        verbose_name_plural = _("customers")
        ordering = ["code"]

    def __str__(self) -> str:
        return f"{self.code} {self.name}"

    def save(self, *args: Any, **kwargs: Any) -> None:
        self.index()
        super().save(*args, **kwargs)

    def get_absolute_url(self) -> str:
        return reverse("admin:customer", args=[self.pk])

    def index(self) -> None:
        self.search_key = " ".join(map(heard_key, (self.code, self.name, self.kana)))
        self.contact_key = " ".join(map(heard_key, (self.phone, self.postal_code, self.address)))

    def clean(self) -> None:
        try:
            self.email = self.email and parse_customer_email(self.email)
        except ValueError as error:
            raise ValidationError({"email": str(error)}) from error

    def doubts(self) -> dict[str, str]:
        return unprintable_in(self, "name", "address")

    def scopes(self) -> list[Scope]:
        """A draft carries the customer's name."""
        ids = list(self.contracts.values_list("pk", flat=True)) if self.pk else []
        return [{"contracts": ids, "particulars": True}] if ids else []


class _NotWithdrawn(models.Manager["Contract"]):
    def get_queryset(self) -> models.QuerySet["Contract"]:
        return super().get_queryset().filter(withdrawn=False)


class Contract(models.Model):
    """Holds the values from its first day. `changes` gives other ones from later days."""

    customer = models.ForeignKey(Customer, models.PROTECT, related_name="contracts", verbose_name=_("customer"))
    supply_point = models.CharField(_("supply point"), max_length=22)
    area = models.CharField(_("area"), max_length=10, choices=AREA_LABELS, editable=False)
    site_address = models.CharField(_("site address"), max_length=200, blank=True)
    """Empty means the customer's address. `places.keep` writes that address here before the customer's changes."""
    plan = models.ForeignKey(Plan, models.PROTECT, verbose_name=_("plan"))
    size = amount_field(_("size (A, kVA or kW)"), digits=6, least="0.01", null=True, blank=True)
    terms = models.ForeignKey(Terms, models.PROTECT, verbose_name=_("terms"))
    read_day = models.PositiveSmallIntegerField(_("read day"), validators=[MinValueValidator(1), MaxValueValidator(31)])
    start_date = models.DateField(_("first day of supply"))
    end_date = models.DateField(
        _("end date"),
        null=True,
        blank=True,
        help_text=_("The first day without supply: the date of the closing read."),
    )
    term_end = models.DateField(
        _("no fee from"),
        null=True,
        blank=True,
        help_text=_("The day after the term's last. A contract that ends before it owes the fee."),
    )
    termination_fee = models.PositiveIntegerField(
        _("termination fee"), null=True, blank=True, validators=[MaxValueValidator(MOST_YEN)]
    )
    cancel_requested = models.DateField(_("asked to cancel on"), null=True, blank=True)
    discount = models.PositiveIntegerField(
        _("discount per bill"), null=True, blank=True, validators=[MaxValueValidator(MOST_YEN)]
    )
    options = models.CharField(
        _("options"),
        max_length=200,
        blank=True,
        help_text=_("Codes that the terms' charges ask for, separated by spaces."),
    )
    site_key = models.TextField(editable=False, default="")
    withdrawn = models.BooleanField(_("withdrawn before it began"), default=False, db_default=False, editable=False)
    """A contract that never began is kept only because documents refer to it. `objects` leaves it out."""
    history = HistoricalRecords(excluded_fields=["site_key"])

    objects = _NotWithdrawn()

    class Meta:
        verbose_name = _("contract")
        verbose_name_plural = _("contracts")
        ordering = ["supply_point", "start_date"]
        indexes = [models.Index(LAST_DIGITS, name="contract_last_digits")]
        constraints = [
            # Each withdrawn contract counts as unique. A partial index would not serve searches by supply point.
            models.UniqueConstraint(
                "supply_point",
                "start_date",
                Case(When(withdrawn=True, then="id"), default=0, output_field=models.BigIntegerField()),
                name="one_contract_a_start",
            ),
            models.CheckConstraint(
                condition=Q(end_date=None) | Q(end_date__gt=F("start_date")), name="ends_after_start"
            ),
        ]

    def __str__(self) -> str:
        return LongCode(self.supply_point).grouped()

    def save(self, *args: Any, **kwargs: Any) -> None:
        self.area = area_of(self.supply_point)
        self.index()
        super().save(*args, **kwargs)

    def get_absolute_url(self) -> str:
        return reverse("admin:customer", args=[self.customer_id])

    def index(self) -> None:
        self.site_key = heard_key(self.site_address)

    @property
    def place(self) -> str:
        """The place of supply (ご使用場所)."""
        return self.site_address or self.customer.address

    def page_url(self) -> str:
        return reverse("admin:contract", args=[self.pk])

    def scopes(self) -> list[Scope]:
        """Its neighbours too: whether a customer has left depends on the contract that follows."""
        return [{"points": [self.supply_point]}]

    def as_first_agreed(self) -> Supply:
        """Without its changes, which takes no query."""
        return Supply(*(getattr(self, name) for name in SUPPLY_FIELDS), options=frozenset(self.options.split()))  # type: ignore[misc]

    def as_supply(self) -> Supply:
        """Prefetch `changes` for a list."""
        changes = tuple(change.as_change() for change in self.changes.all()) if self.pk else ()
        return replace(self.as_first_agreed(), changes=changes)
