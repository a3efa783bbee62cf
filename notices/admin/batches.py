"""A print batch: its files, its letters, and the day on which it was posted."""

from django import forms
from django.contrib import admin, messages
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.supply import search
from bizden import screens, staff
from bizden.admin.base import CappedPaginator, ReadOnlyAdmin
from bizden.errors import Refused
from bizden.fields import DateFormField
from bizden.screens import downloads, filters
from notices.admin.forms import ReasonForm, RedatingForm, cleaned
from notices.delivery import amendments, cautions, mailing, printing
from notices.models import Event, Message, PrintBatch


def status_of(batch: PrintBatch) -> str:
    if batch.discarded:
        return filters.badge(_("Discarded"), "")
    return filters.badge(_("Posted"), "posted") if batch.posted_on else filters.badge(_("Printed"), "printed")


@admin.register(PrintBatch)
class PrintBatchAdmin(ReadOnlyAdmin):
    list_display = ["subject", "created_by", "created_at", "posted_on", "status"]
    list_select_related, has_own_page = ["created_by"], True

    @admin.display(description=_("status"))
    def status(self, batch: PrintBatch) -> str:
        return status_of(batch)


class PostingForm(forms.Form):
    posted_on = DateFormField(
        label=_("posted on"),
        initial=timezone.localdate,
        help_text=_("The day on which the letters were handed in. A notice counts from it."),
    )


@screens.page("batches/<int:pk>/", "batch", get="notices.view_printbatch", post=mailing.SEND)
def batch_page(request: HttpRequest, pk: int) -> HttpResponseBase:
    batch = get_object_or_404(PrintBatch, pk=pk)
    if "export" in request.GET:
        return downloads.table(request, "addresses", printing.address_list(batch))
    if request.method == "POST":
        _act(request, batch)
        return redirect(batch)
    who = request.GET.get("who", "").replace("\0", "").strip()
    letters, outdated = printing.in_postal_order(batch).defer("pdf", "body"), printing.outdated(batch)
    listed = letters.filter(customer__in=search.customer_ids(who)) if who else letters
    if "outdated" in request.GET:
        listed = listed.filter(pk__in=outdated.values("pk"))
    page = CappedPaginator(listed, 25).get_page(request.GET.get("page"))
    return screens.show(
        request,
        "notices/batch.html",
        title=f"{_('Print batches')} {batch}",
        batch=batch,
        status=status_of(batch),
        is_open=not (batch.posted_on or batch.discarded),
        job=batch.job,
        form=RedatingForm(initial={"posted_on": batch.posted_on}) if batch.posted_on else PostingForm(),
        reason_form=ReasonForm(auto_id="id_not_posted_%s"),
        cautions=cautions.before_going(letters.filter(state=Message.State.PRINTED))
        + (list(cautions.late(letters.filter(out_on=batch.posted_on), batch.posted_on)) if batch.posted_on else []),
        count=letters.count(),
        left_out=batch.events.filter(kind=Event.Kind.LEFT_OUT).first(),
        is_empty=batch.discarded and batch.events.values_list("kind", flat=True).first() == Event.Kind.LEFT_OUT,
        panels=screens.panels("batch", request, batch),
        samples=letters.filter(sender="").count(),
        outdated=outdated.count(),
        outdated_here=set(outdated.filter(pk__in=[letter.pk for letter in page]).values_list("pk", flat=True)),
        files=batch.job.files.order_by("name") if batch.job else [],
        who=who,
        page=page,
        events=batch.events.select_related("by"),
    )


def _act(request: HttpRequest, batch: PrintBatch) -> None:
    user, put_back = staff.of(request), _("Back in the outbox: %(count)s. Do not post the printed copies.")
    if "again" in request.POST:
        printing.print_again(batch, user=user, duplex="duplex" in request.POST)
    elif "discard" in request.POST:
        messages.success(request, put_back % {"count": printing.discard(batch, user=user)})
    elif "trim" in request.POST:
        ticked = [int(pk) for pk in request.POST.getlist("letter") if pk.isdecimal()]
        count = printing.trim(batch, batch.messages.filter(pk__in=ticked), user=user)
        messages.success(request, put_back % {"count": count})
    elif "not_posted" in request.POST:
        count = amendments.take_back_posting(batch, reason=cleaned(ReasonForm(request.POST))["reason"], user=user)
        messages.success(request, _("No longer recorded as posted: %(count)s") % {"count": count})
    elif batch.discarded:
        raise Refused(_("This batch has been discarded."))
    elif batch.posted_on:
        given = cleaned(RedatingForm(request.POST))
        amendments.correct_posting(batch, given["posted_on"], reason=given["reason"], user=user)
        messages.success(request, _("The day of posting is corrected."))
    elif batch.job and batch.job.is_active:
        raise Refused(_("The PDFs are still being made."))
    else:
        day = cleaned(PostingForm(request.POST))["posted_on"]
        cautions.refuse_impossible(batch.messages.filter(state=Message.State.PRINTED), day)
        count = printing.record_posting(batch.messages.all(), day)
        messages.success(request, _("Recorded as posted: %(count)s") % {"count": count})
