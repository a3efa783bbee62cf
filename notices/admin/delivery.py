"""The panel that takes any set of messages from preparing to sending and posting, and the print batches."""

from datetime import date
from typing import Any

from django import forms
from django.conf import settings
from django.contrib import admin, messages
from django.db.models import Count
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils import timezone
from django.utils.http import url_has_allowed_host_and_scheme
from django.utils.translation import gettext_lazy as _

from bizden import downloads, screens
from bizden.admin.base import ReadOnlyAdmin, choice
from bizden.errors import Refused
from bizden.fields import DateFormField, MonthFormField
from bizden.jobs import control
from bizden.months import iso_month
from notices import mailing, outbox, preparing, printing
from notices.models import Message, PrintBatch
from tariffs.models import Revision

VIEW = "notices.view_message"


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
        subject = chosen.get("revision") or chosen.get("month") or chosen.get("message") or _("Corrections")
        return {name: getattr(value, "pk", value) for name, value in chosen.items()}, str(subject)


def context(selection: dict[str, Any], heading: Any) -> dict[str, Any]:
    states = dict(outbox.selected(selection).order_by().values_list("state").annotate(Count("pk")))
    waiting = states.get(Message.State.WAITING, 0)
    to_mail, to_post = (pick(selection).count() if waiting else 0 for pick in (mailing.to_mail, printing.to_post))
    return {
        "selection": selection,
        "heading": heading,
        "states": states,
        "to_mail": to_mail,
        "to_post": to_post,
        "kept_back": waiting - to_mail - to_post,
        "batches": PrintBatch.objects.filter(
            pk__in=outbox.selected(selection).filter(state="printed", out_on=None).values("batch")
        ),
        "to_files": settings.MAIL_GOES_TO_FILES,
    }


@screens.panel("month", 1, VIEW)
def month_invoices(request: HttpRequest, month: date) -> Any:
    selection = {"kind": Message.Kind.INVOICE.value, "month": iso_month(month)}
    return "notices/delivery.html", context(selection, _("Send the invoices"))


@screens.panel("corrections", 1, VIEW)
def corrected_invoices(request: HttpRequest) -> Any:
    selection = {"kind": Message.Kind.INVOICE.value, "corrections": "yes"}
    return "notices/delivery.html", context(selection, _("Send issued corrections and cancelling documents"))


@screens.page("deliver/", "deliver", post=preparing.PREPARE)
def deliver(request: HttpRequest) -> HttpResponse:
    action = request.POST.get("action")
    if action not in ("prepare", "test"):
        screens.require(request, mailing.SEND)
    selection, subject = SelectionForm(request.POST).selection()
    back = request.POST.get("next", "")
    back = back if back.startswith("/") and url_has_allowed_host_and_scheme(back, None) else reverse("admin:index")
    if action == "prepare":
        kind = preparing.PrepareLetters.name if "revision" in selection else preparing.PrepareInvoices.name
    elif action == "test":
        if message := outbox.selected(selection).first():
            mailing.send_test(message, getattr(request.user, "email", ""))
            messages.success(request, _("A test message is on its way to you."))
        return redirect(back)
    elif action == "print":
        duplex = "duplex" in request.POST
        return redirect(printing.make_batch(selection, subject=subject, user=request.user, duplex=duplex))
    else:
        mailing.require_issuer()
        kind = mailing.Mailing.name
    return screens.follow(control.start(kind, selection | {"next": back}, user=request.user, subject=subject))


@admin.register(PrintBatch)
class PrintBatchAdmin(ReadOnlyAdmin):
    list_display = ["subject", "created_by", "created_at", "posted_on"]
    list_select_related, has_own_page = ["created_by"], True


class PostingForm(forms.Form):
    posted_on = DateFormField(label=_("posted on"), initial=timezone.localdate)


@screens.page("batches/<int:pk>/", "batch", get="notices.view_printbatch", post=mailing.SEND)
def batch_page(request: HttpRequest, pk: int) -> HttpResponseBase:
    batch, form = get_object_or_404(PrintBatch, pk=pk), PostingForm(request.POST or None)
    if "export" in request.GET:
        return downloads.table(request, "addresses", printing.address_list(batch))
    if "again" in request.POST:
        printing.print_again(batch, user=request.user, duplex="duplex" in request.POST)
        return redirect(batch)
    if form.is_valid():
        count = printing.record_posting(batch.messages.all(), form.cleaned_data["posted_on"])
        messages.success(request, _("Recorded as posted: %(count)s") % {"count": count})
        return redirect(batch)
    return screens.show(
        request,
        "notices/batch.html",
        title=f"{_('Print batches')} {batch}",
        batch=batch,
        job=batch.job,
        form=form,
        count=batch.messages.count(),
        no_address=batch.messages.filter(address="").count(),
        files=batch.job.files.order_by("name") if batch.job else [],
    )
