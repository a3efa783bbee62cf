"""The panel that takes any set of messages from preparing to sending and posting, and the pages that carry it."""

from datetime import date
from functools import partial
from typing import Any

from django import forms
from django.conf import settings
from django.contrib import messages
from django.db.models import Count, Exists, OuterRef, Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils import timezone
from django.utils.http import url_has_allowed_host_and_scheme, urlencode
from django.utils.translation import gettext_lazy as _

from billing.models import Invoice
from bizden import screens, staff
from bizden.admin.base import CappedPaginator, choice
from bizden.errors import Refused
from bizden.fields import DateFormField, MonthFormField
from bizden.jobs import control
from bizden.months import iso_month
from bizden.screens import filters
from notices.admin.batches import PostingForm, PrintBatchAdmin, batch_page
from notices.admin.forms import cleaned
from notices.delivery import amendments, backlog, cautions, mailing, outbox, preparing, printing
from notices.invoices import sent_versions
from notices.models import Message
from tariffs.models import Revision

__all__ = ["PostingForm", "PrintBatchAdmin", "batch_page"]

VIEW = "notices.view_message"
PILES_AT_HOME = 8
Shown = tuple[str, dict[str, Any]]


class SelectionForm(forms.Form):
    kind = choice("", Message.Kind.choices)
    revision = forms.ModelChoiceField(Revision.objects.all(), required=False)
    month = MonthFormField(required=False)
    corrections = forms.BooleanField(required=False)
    message = forms.ModelChoiceField(Message.objects.defer("pdf"), required=False)

    def selection(self) -> tuple[dict[str, Any], str]:
        """With a name for jobs and batches."""
        if not self.is_valid():
            raise Refused(_("Reload the page and try again."))
        chosen = {
            name: iso_month(value) if isinstance(value, date) else value
            for name, value in self.cleaned_data.items()
            if value
        }
        otherwise = _("Corrections") if "corrections" in chosen else Message.Kind(chosen["kind"]).label
        revision = chosen.get("revision")
        month = "month" in chosen and f"{otherwise} {filters.month(chosen['month'])}"
        subject = (revision and revision.title) or month or chosen.get("message") or otherwise
        return {name: getattr(value, "pk", value) for name, value in chosen.items()}, str(subject)


class ElsewhereForm(forms.Form):
    day = DateFormField(label=_("delivered on"), initial=timezone.localdate)


def _of_a_revision(selection: outbox.Selection) -> bool:
    return "revision" in selection and selection["kind"] in (Message.Kind.NOTICE, Message.Kind.CONFIRMATION)


def _of_invoices(selection: outbox.Selection) -> bool:
    return selection.get("kind") == Message.Kind.INVOICE and "message" not in selection


def _counts(selection: outbox.Selection) -> dict[str, Any]:
    states = dict(outbox.selected(selection).order_by().values_list("state").annotate(Count("pk")))
    waiting = states.get(Message.State.WAITING, 0)
    counts = dict.fromkeys(["to_mail", "to_post", "held", "refused", "unprepared", "known_wrong", "samples"], 0)
    if waiting:
        counts |= outbox.waiting(selection).aggregate(
            to_mail=Count("pk", filter=Q(channel=Message.Channel.EMAIL) & ~Q(sender="")),
            to_post=Count("pk", filter=Q(channel=Message.Channel.POST)),
            held=Count("pk", filter=~Q(held="")),
            refused=Count("pk", filter=Q(refused=True)),
        )
    if counts["refused"]:
        counts["refused"] = amendments.refused_by_mail(selection).count()
    if _of_invoices(selection):
        unqueued = outbox.unqueued_invoices(selection)
        counts["known_wrong"] = unqueued.filter(successors__isnull=False).count()
        counts["unprepared"] = unqueued.count() - counts["known_wrong"]
        counts["samples"] = outbox.samples_in(selection).count()
    return counts | {
        "states": states,
        "kept_back": waiting - counts["to_mail"] - counts["to_post"] + counts["known_wrong"],
    }


def context(selection: dict[str, Any], heading: Any) -> dict[str, Any]:
    """For `notices/delivery.html`."""
    query, count = urlencode(selection), partial(_counts, selection)
    counts = count() if "message" in selection else backlog.remembered(query, count)
    in_batch = outbox.selected(selection).filter(batch=OuterRef("pk"))
    is_left = counts["unprepared"] or counts["states"].get(Message.State.WAITING)
    return counts | {
        "selection": selection,
        "query": query,
        "heading": heading,
        "cautions": cautions.before_going(outbox.waiting(selection)) if counts["to_mail"] or counts["to_post"] else [],
        "can_prepare": _of_invoices(selection) or _of_a_revision(selection),
        "batches": printing.unposted_batches().filter(Exists(in_batch)),
        "elsewhere": ElsewhereForm(auto_id="id_elsewhere_%s") if _of_invoices(selection) and is_left else None,
        "to_files": settings.MAIL_GOES_TO_FILES,
    }


@screens.panel("month", 1, VIEW)
def month_invoices(request: HttpRequest, month: date) -> Shown:
    selection = {"kind": Message.Kind.INVOICE.value, "month": iso_month(month)}
    return "notices/delivery.html", context(selection, _("Send the invoices"))


@screens.panel("corrections", 1, VIEW)
def corrected_invoices(request: HttpRequest) -> Shown:
    selection = {"kind": Message.Kind.INVOICE.value, "corrections": "yes"}
    return "notices/delivery.html", context(selection, _("Send issued corrections and cancelling documents"))


def _piles() -> list[tuple[backlog.Pile, str]]:
    return [(pile, f"{reverse('admin:outgoing')}?{urlencode(pile.selection)}") for pile in backlog.piles()]


@screens.panel("home", 11, VIEW)
def not_out(request: HttpRequest) -> Shown | None:
    piles = _piles()
    shown = {"piles": piles[-PILES_AT_HOME:], "earlier": piles[:-PILES_AT_HOME]}
    return ("notices/not_out.html", shown | {"batches": printing.unposted_batches()}) if piles else None


@screens.page("outgoing/", "outgoing", get=VIEW)
def outgoing(request: HttpRequest) -> HttpResponse:
    """One selection's panel, with all of it that has not gone out. By default, the invoices of every month."""
    selection, subject = SelectionForm({"kind": Message.Kind.INVOICE.value} | request.GET.dict()).selection()
    kind = Message.Kind(selection["kind"])
    about = filters.month(selection["month"]) if "month" in selection else subject
    letters = backlog.messages_not_out(selection).defer("pdf", "body").order_by("-held", "-error", "pk")
    unqueued = outbox.unqueued_invoices(selection).defer("lines", "details").order_by("serial")
    unqueued = unqueued.annotate(is_wrong=Exists(Invoice.objects.filter(replaces=OuterRef("pk"))))
    return screens.show(
        request,
        "notices/outgoing.html",
        title=_("Not gone out yet"),
        page=CappedPaginator(letters.annotate(needs_address=outbox.needs_an_address()), 50).get_page(
            request.GET.get("page")
        ),
        invoices=unqueued[:50] if kind == Message.Kind.INVOICE else [],
        piles=[] if request.GET else _piles(),
        **context(selection, kind.label if about == kind.label else f"{kind.label}: {about}"),
    )


@screens.page("deliver/", "deliver", post=preparing.PREPARE)
def deliver(request: HttpRequest) -> HttpResponse:
    action = request.POST.get("action")
    if action not in ("prepare", "test"):
        screens.require(request, mailing.SEND)
    selection, subject = SelectionForm(request.POST).selection()
    back = request.POST.get("next", "")
    back = back if back.startswith("/") and url_has_allowed_host_and_scheme(back, None) else reverse("admin:index")

    def start(kind: str, **more: str) -> HttpResponse:
        return screens.follow(
            control.start(kind, selection | more | {"next": back}, user=request.user, subject=subject)
        )

    match action, selection["kind"] == Message.Kind.INVOICE:
        case "prepare", True:
            return start(preparing.PrepareInvoices.name)
        case "prepare", False if _of_a_revision(selection):
            return start(preparing.PrepareLetters.name)
        case "elsewhere", True if "message" not in selection:
            day = cleaned(ElsewhereForm(request.POST))["day"]
            lacking = outbox.invoices_in(selection).filter(~sent_versions.in_messages(sent_versions.MAY_HAVE))
            cautions.refuse_impossible_delivery(lacking, day)
            return start(preparing.RecordElsewhere.name, day=day.isoformat())
        case "test", _:
            if message := outbox.waiting(selection).first() or outbox.selected(selection).first():
                mailing.send_test(message, staff.of(request).email)
                messages.success(request, _("A test message is on its way to you."))
        case "email", _:
            count = amendments.try_email_again(selection, user=staff.of(request))
            messages.success(request, _("Waiting for e-mail again: %(count)s") % {"count": count})
        case "print", _:
            duplex = "duplex" in request.POST
            return redirect(printing.make_batch(selection, subject=subject, user=request.user, duplex=duplex))
        case "send", _:
            mailing.require_issuer()
            return start(mailing.Mailing.name)
        case _:
            raise Refused(_("Reload the page and try again."))
    return redirect(back)
