from typing import Any

from django.conf import settings
from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils import timezone
from django.utils.formats import date_format
from django.utils.translation import gettext_lazy as _
from simple_history.models import HistoricalRecords

from billing.models import Contract, Customer, Invoice
from bizden.db.triggers import Freeze
from bizden.fields import MonthField
from bizden.models import Job
from tariffs.models import Revision

GREETING = "拝啓　平素は当社の電気をご利用いただき、誠にありがとうございます。"


class LetterText(models.Model):
    """The prose of a revision's notice. It is printed as typed; every figure comes from the revision."""

    revision = models.OneToOneField(Revision, models.CASCADE, related_name="letter_text")
    greeting = models.TextField(_("greeting"), max_length=1000, default=GREETING)
    reason = models.TextField(
        _("reason for the change"),
        max_length=3000,
        default="電力の調達にかかる費用は、燃料価格や卸電力市場の価格によって変動します。"
        "この変動を電気料金に適切に反映し、今後も安定して電気をお届けするため、約款を見直すことといたしました。",
    )
    closing = models.TextField(
        _("closing"), max_length=1000, default="何とぞご理解を賜り、今後ともご愛顧くださいますようお願い申し上げます。"
    )
    use_era = models.BooleanField(_("write dates with the era (令和)"), default=False)
    history = HistoricalRecords()

    def __str__(self) -> str:
        return str(self.revision)

    @classmethod
    def of(cls, revision: Revision) -> "LetterText":
        """The stored text. Failing that, an unsaved one: a copy of the replaced revision's, or the default."""
        if stored := cls.objects.filter(revision=revision).first():
            return stored
        text = cls.of(revision.replaces) if revision.replaces else cls()
        text.pk, text.revision = None, revision
        return text


class PrintBatch(models.Model):
    created_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, verbose_name=_("started by"))
    created_at = models.DateTimeField(_("started at"), default=timezone.now)
    subject = models.CharField(_("about"), max_length=100)
    job = models.ForeignKey(Job, models.SET_NULL, null=True, related_name="+")
    posted_on = models.DateField(_("posted on"), null=True)
    discarded = models.BooleanField(_("Discarded"), default=False)

    class Meta:
        verbose_name = _("print batch")
        verbose_name_plural = _("print batches")
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"{self.subject} ({date_format(timezone.localtime(self.created_at), 'DATETIME_FORMAT')})"

    def get_absolute_url(self) -> str:
        return reverse("admin:batch", args=[self.pk])


class Message(models.Model):
    """One message to one customer: exactly what was sent, to whom and when."""

    class Kind(models.TextChoices):
        NOTICE = "notice", _("Revision notice")
        CONFIRMATION = "confirmation", _("Confirmation of a revision")
        CHANGE = "change", _("Confirmation of a change")
        CANCELLATION = "cancellation", _("Confirmation of a cancellation")
        INVOICE = "invoice", _("Invoice")
        REMINDER = "reminder", _("Reminder")
        WARNING = "warning", _("Warning of termination")

    class Channel(models.TextChoices):
        EMAIL = "email", _("E-mail")
        POST = "post", _("Post")
        OTHER = "other", _("Another way")

    class State(models.TextChoices):
        WAITING = "waiting", _("Waiting")
        SENDING = "sending", _("Sending")
        UNSURE = "unsure", _("May have been sent")
        SENT = "sent", _("Sent")
        PRINTED = "printed", _("Printed")
        POSTED = "posted", _("Posted")
        RETURNED = "returned", _("Returned")

    OF_A_REVISION = (Kind.NOTICE, Kind.CONFIRMATION)
    OUTDATED = "outdated"
    """In place of the digest of a letter that has to be written again."""
    OUT = (State.SENT, State.POSTED)
    ON_ITS_WAY = (State.SENDING, State.UNSURE, State.PRINTED)
    """The customer may or may not come to have it."""

    kind = models.CharField(_("kind"), max_length=12, choices=Kind)
    customer = models.ForeignKey(Customer, models.PROTECT, related_name="messages", verbose_name=_("customer"))
    revision = models.ForeignKey(Revision, models.PROTECT, null=True, related_name="+")
    invoices: "models.ManyToManyField[Invoice, Enclosure]" = models.ManyToManyField(
        Invoice,
        through="Enclosure",
        through_fields=("message", "invoice"),
        related_name="messages",
        related_query_name="message",
    )
    invoice = models.ForeignKey(Invoice, models.PROTECT, null=True, related_name="+")
    """The one in `invoices`, where there is just one."""
    contract = models.ForeignKey(Contract, models.PROTECT, null=True, related_name="+")
    copy_of = models.ForeignKey("self", models.PROTECT, null=True, related_name="copies")
    """The message that this one sends again."""

    name = models.CharField(_("customer name"), max_length=120)
    postal_code = models.CharField(_("postal code"), max_length=8, blank=True)
    address = models.CharField(_("address"), max_length=200, blank=True)
    email = models.EmailField(_("e-mail address"), blank=True)
    sender = models.CharField(max_length=1000, blank=True)
    """Empty on a sample, which is never mailed."""
    subject = models.CharField(_("subject"), max_length=200)
    body = models.TextField()
    pdf = models.BinaryField(null=True)
    """Null for an invoice, which prints the same for ever."""
    cover = models.JSONField(null=True)
    """What the sheet on top says, if there is one: a statement, or the address where the document has another."""
    digest = models.CharField(max_length=32, blank=True)

    channel = models.CharField(_("channel"), max_length=5, choices=Channel)
    state = models.CharField(_("status"), max_length=10, choices=State, default=State.WAITING)
    refused = models.BooleanField(default=False)
    """The mail server has refused `email` for good."""
    own_channel = models.BooleanField(default=False)
    """Staff chose the channel for this message, so it does not follow the customer's."""
    own_address = models.BooleanField(default=False)
    """Likewise the address, or the e-mail address."""
    held = models.TextField(blank=True)
    """Why it was kept back the last time that it was about to go."""
    attempts = models.PositiveSmallIntegerField(default=0)
    error = models.TextField(blank=True)
    batch = models.ForeignKey(PrintBatch, models.PROTECT, null=True, related_name="messages")
    created_at = models.DateTimeField(default=timezone.now)
    sent_at = models.DateTimeField(null=True)
    out_on = models.DateField(_("went out on"), null=True)
    """The day from which it counts. A returned message has none."""

    freeze = Freeze(
        "a message that has gone out cannot be changed or deleted",
        when="OLD.state IN ('sent', 'posted', 'returned')",
        # The day of posting can be put right, and a batch's posting or a return taken back. Each leaves an Event.
        moves="(OLD.state = 'posted' AND NEW.state = 'posted')"
        " OR (OLD.state = 'sent' AND NEW.state = 'sent' AND OLD.channel = 'other')"
        " OR (OLD.state = 'posted' AND NEW.state = 'printed' AND OLD.batch_id IS NOT NULL)"
        " OR (OLD.state <> 'returned' AND NEW.state = 'returned')"
        " OR (OLD.state = 'returned' AND NEW.state IN ('sent', 'posted'))",
        may_change=("state", "out_on"),
    )

    class Meta:
        verbose_name = _("message")
        verbose_name_plural = _("messages")
        ordering = ["-id"]
        permissions = [("send_message", "Can send and post messages")]
        indexes = [models.Index(fields=["state", "channel"], condition=Q(out_on=None), name="message_not_out")]
        constraints = [
            models.CheckConstraint(
                condition=Q(state__in=["sent", "posted"], out_on__isnull=False)
                | (~Q(state__in=["sent", "posted"]) & Q(out_on=None)),
                name="dated_when_out",
            )
        ]

    def __str__(self) -> str:
        return self.subject

    def get_absolute_url(self) -> str:
        return reverse("admin:message", args=[self.pk])

    @property
    def destination(self) -> str:
        if self.channel == self.Channel.POST:
            return f"{self.postal_code} {self.address}".strip()
        return self.email if self.channel == self.Channel.EMAIL else ""


class Enclosure(models.Model):
    """An invoice, a correction or a cancelling document in a message."""

    message = models.ForeignKey(Message, models.CASCADE, related_name="enclosures", db_index=False)
    # An issued invoice cannot be deleted anyway, and a constraint would be checked for each draft that a run deletes.
    invoice = models.ForeignKey(Invoice, models.DO_NOTHING, related_name="enclosures", db_constraint=False)
    had = models.ForeignKey(
        Invoice, models.DO_NOTHING, null=True, related_name="+", db_constraint=False, db_index=False
    )
    """The earlier version that the customer had, against which this copy is measured."""
    bill_month = MonthField()
    """The invoice's, so that a month's messages can be counted without reading its invoices."""

    class Meta:
        constraints = [models.UniqueConstraint(fields=["message", "invoice"], name="enclosed_once")]
        indexes = [models.Index(fields=["bill_month", "message"], name="enclosure_month")]

    def __str__(self) -> str:
        return str(self.invoice)


class Event(models.Model):
    """What a member of staff did about a message or a print batch, and why."""

    class Kind(models.TextChoices):
        RESENT = "resent", _("Prepared to go again")
        READDRESSED = "readdressed", _("Re-addressed")
        RETURNED = "returned", _("Marked as returned")
        NOT_RETURNED = "not_returned", _("Return taken back")
        REDATED = "redated", _("Day of posting corrected")
        NOT_POSTED = "not_posted", _("Posting taken back")
        TRIMMED = "trimmed", _("Taken out of the batch")
        LEFT_OUT = "left_out", _("Kept back at printing")
        DISCARDED = "discarded", _("Discarded")
        ARRIVED = "arrived", _("It arrived")
        PUT_BACK = "put_back", _("Put back to send again")

    message = models.ForeignKey(Message, models.CASCADE, null=True, related_name="events")
    batch = models.ForeignKey(PrintBatch, models.CASCADE, null=True, related_name="events")
    kind = models.CharField(max_length=12, choices=Kind)
    before = models.TextField(blank=True)
    after = models.TextField(blank=True)
    """Of a return: the ids of the contracts that the letter told, for taking the return back."""
    reason = models.TextField(blank=True)
    by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.get_kind_display()


class Coverage(models.Model):
    """The one message that tells a contract of a revision, or confirms it."""

    revision = models.ForeignKey(Revision, models.PROTECT, related_name="+", db_index=False)
    kind = models.CharField(max_length=12, choices=Message.Kind)
    contract = models.ForeignKey(Contract, models.PROTECT, related_name="+")
    message = models.ForeignKey(Message, models.CASCADE, related_name="coverage")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["revision", "kind", "contract"], name="told_once")]

    def __str__(self) -> str:
        return f"{self.revision_id} {self.contract_id}"


class Answer(models.Model):
    """What a customer said about a revision."""

    class Choice(models.TextChoices):
        LEAVE = "leave", _("Does not accept, and asks to cancel")
        ACCEPT = "accept", _("Accepts")

    class Channel(models.TextChoices):
        PHONE = "phone", _("Telephone")
        EMAIL = "email", _("E-mail")
        POST = "post", _("Post")
        OTHER = "other", _("Other")

    revision = models.ForeignKey(Revision, models.PROTECT, related_name="+")
    contract = models.ForeignKey(Contract, models.PROTECT, related_name="answers")
    customer = models.ForeignKey(Customer, models.PROTECT, related_name="+")
    """Who answered. If the contract turns out to be another customer's, the answer does not pass to them."""
    choice = models.CharField(_("answer"), max_length=6, choices=Choice, default=Choice.LEAVE)
    answered_on = models.DateField(_("answered on"), default=timezone.localdate)
    channel = models.CharField(_("by"), max_length=5, choices=Channel, default=Channel.PHONE)
    note = models.CharField(_("note"), max_length=500, blank=True)
    recorded_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    recorded_at = models.DateTimeField(default=timezone.now)
    replaced_request = models.DateField(null=True, editable=False)
    replaced_end = models.DateField(null=True, editable=False)
    """The contract's request to cancel and its end date just before this answer. A later acceptance restores them."""

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.get_choice_display()

    def save(self, *args: Any, **kwargs: Any) -> None:
        self.customer_id = self.customer_id or self.contract.customer_id
        super().save(*args, **kwargs)
