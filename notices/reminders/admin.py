"""The page for reminders and warnings."""

from datetime import timedelta
from typing import Any

from django import forms
from django.contrib import messages
from django.db import transaction
from django.db.models import Exists, OuterRef, QuerySet
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.models import Customer
from billing.receivables import accounts, books
from billing.receivables.admin.parts import once_collecting
from billing.receivables.models import Collection, Standing
from bizden import screens
from bizden.admin.base import CappedPaginator
from bizden.db import bulk
from bizden.errors import Refused
from bizden.fields import DateFormField
from bizden.jobs import control
from notices.admin import delivery
from notices.delivery import mailing
from notices.models import Message, PrintBatch
from notices.reminders import cases, preparing
from notices.reminders.models import Demand

VIEW = "notices.view_message"
DAYS_TO_SEND = 3
"""Proposed on top of the least notice, so that a warning need not go out on the day on which it is prepared."""

screens.menu("money", 4, _("Reminders"), "notifications", "reminders", VIEW)


class WarningForm(forms.Form):
    ends_on = DateFormField(label=_("day of termination"))
    customers = forms.ModelMultipleChoiceField(Customer.objects.all())


def _late(collection: Collection) -> QuerySet[Standing]:
    return Standing.objects.filter(oldest_due__lte=timezone.localdate() - timedelta(collection.remind_after))


@screens.page("reminders/", "reminders", get=VIEW, post="notices.add_message")
@once_collecting
def reminders(request: HttpRequest, collection: Collection) -> HttpResponseBase:
    today = timezone.localdate()
    if request.method == "POST":
        params = {"on": today.isoformat(), "next": reverse("admin:reminders")}
        return screens.follow(
            control.start(preparing.PrepareReminders.name, params, user=request.user, subject=str(today))
        )
    late = _late(collection).order_by("oldest_due", "pk")
    if "reminded" in request.GET:
        about = Demand.objects.filter(message__customer=OuterRef("pk"), through__gte=OuterRef("oldest_due"))
        late = late.filter(Exists(about))
    page = CappedPaginator(late, 50).get_page(request.GET.get("page"))
    ids = [standing.pk for standing in page]
    found, customers = cases.of(collection, ids), Customer.objects.in_bulk(ids)
    unsent = cases.without_their_invoice(found, today)
    rows = [
        {
            "customer": customers[standing.pk],
            "standing": standing,
            "case": (case := found[standing.pk]),
            "amount": case.amount(today),
            "unsent": standing.pk in unsent,
            "is_due": case.needs_reminder(today),
            "may_be_warned": case.may_be_warned(today),
        }
        for standing in page
    ]
    panels = [delivery.context({"kind": Message.Kind.REMINDER.value}, _("Send the reminders"))]
    if Message.objects.filter(kind=Message.Kind.WARNING, out_on=None).exclude(state=Message.State.RETURNED).exists():
        panels.append(delivery.context({"kind": Message.Kind.WARNING.value}, _("Send the warnings")))
    return screens.show(
        request,
        "reminders/reminders.html",
        title=_("Reminders"),
        collection=collection,
        page=page,
        rows=rows,
        today=today,
        any_unsent=bool(unsent),
        any_to_warn=any(row["may_be_warned"] for row in rows),
        form=WarningForm(initial={"ends_on": preparing.earliest_end(today) + timedelta(DAYS_TO_SEND)}),
        panels=[render_to_string("notices/delivery.html", panel, request) for panel in panels],
    )


@screens.page("reminders/warn/", "reminders-warn", post=mailing.SEND)
@transaction.atomic
def warn(request: HttpRequest) -> HttpResponseBase:
    form = WarningForm(request.POST)
    if not form.is_valid():
        raise Refused(_("Tick the customers to warn, and give the day of termination."))
    for customer in form.cleaned_data["customers"].order_by("pk"):
        preparing.warn(customer, ends_on=form.cleaned_data["ends_on"])
    messages.success(request, _("The warnings are prepared. Read them, and then send them."))
    return redirect("admin:reminders")


@screens.panel("account", 1, VIEW)
def letters(request: HttpRequest, customer: Customer) -> tuple[str, dict[str, Any]]:
    return "notices/rows.html", {"letters": customer.messages.filter(kind__in=cases.KINDS).defer("pdf", "body")[:6]}


@screens.panel("batch", 1, VIEW)
def before_their_invoice(request: HttpRequest, batch: PrintBatch) -> tuple[str, dict[str, Any]] | None:
    printed = batch.messages.filter(kind__in=cases.KINDS, state=Message.State.PRINTED)
    for ids in bulk.batched(printed.values_list("customer", flat=True), accounts.BATCH):
        if cases.without_their_invoice(cases.of(books.required(), ids), timezone.localdate()):
            return "reminders/unsent.html", {}
    return None


@screens.panel("checklist", 30, VIEW)
def step(request: HttpRequest, *_subject: object) -> tuple[str, dict[str, Any]] | None:
    collection = books.current()
    return ("reminders/step.html", {"is_late": _late(collection).exists()}) if collection else None
