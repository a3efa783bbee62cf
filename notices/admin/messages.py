"""The outbox, and what it adds to the pages of a customer and an invoice."""

from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext_lazy as _

from billing.admin.forms import CustomerSearch
from billing.models import Customer, Invoice
from bizden import downloads, screens
from bizden.admin.base import ReadOnlyAdmin, choice, state_column
from bizden.errors import Refused
from notices import mailing, outbox, preparing
from notices.admin import delivery
from notices.admin.delivery import VIEW
from notices.models import Answer, Message


class MessageSearch(CustomerSearch):
    kind = choice(_("kind"), Message.Kind.choices)
    channel = choice(_("channel"), Message.Channel.choices)
    state = choice(_("status"), Message.State.choices)


@admin.register(Message)
class MessageAdmin(ReadOnlyAdmin):
    list_display = ["subject", "name", "channel", state_column("state", _("status")), "out_on"]
    search_form, has_own_page = MessageSearch, True

    def get_queryset(self, request: HttpRequest) -> QuerySet:
        return super().get_queryset(request).defer("pdf", "body")


@screens.page("messages/<int:pk>/", "message", get=VIEW, post=mailing.SEND)
def message_page(request: HttpRequest, pk: int) -> HttpResponse:
    message = get_object_or_404(Message.objects.defer("pdf"), pk=pk)
    if request.method == "POST":
        mailing.resolve(message, arrived="arrived" in request.POST)
        return redirect(message)
    panel = delivery.context({"kind": message.kind, "message": pk}, _("Send"))
    return screens.show(request, "notices/message.html", title=message.subject, letter=message, **panel)


@screens.page("messages/<int:pk>/pdf/", "message-pdf", get=VIEW)
def message_pdf(request: HttpRequest, pk: int) -> HttpResponse:
    return downloads.pdf(f"message-{pk}", outbox.document(get_object_or_404(Message, pk=pk)))


@screens.panel("customer", 1, VIEW)
def customer_messages(request: HttpRequest, customer: Customer) -> Any:
    return "notices/customer.html", {
        "customer": customer,
        "letters": customer.messages.defer("pdf", "body")[:10],
        "answers": Answer.objects.filter(contract__customer=customer).select_related("revision")[:10],
        "ended": customer.contracts.exclude(end_date=None).order_by("-end_date")[:5],
    }


@screens.page("customers/<int:pk>/confirm/", "customer-confirm", post=preparing.PREPARE)
def confirm(request: HttpRequest, pk: int) -> HttpResponse:
    customer, contract = get_object_or_404(Customer, pk=pk), request.POST.get("contract", "")
    if contract.isdecimal():
        return redirect(outbox.confirm_cancellation(get_object_or_404(customer.contracts, pk=contract)))
    return redirect(outbox.confirm_change(customer))


@screens.panel("invoice", 1, VIEW)
def invoice_message(request: HttpRequest, invoice: Invoice) -> Any:
    letters = Message.objects.filter(invoice=invoice).defer("pdf", "body")
    may_queue = invoice.details["issuer"] and outbox.unqueued_invoices({"invoice": invoice.pk}).exists()
    return ("notices/invoice.html", {"invoice": invoice, "letters": letters}) if letters or may_queue else None


@screens.page("invoices/<int:pk>/send/", "invoice-send", post=preparing.PREPARE)
def queue_invoice(request: HttpRequest, pk: int) -> HttpResponse:
    outbox.queue_invoices(outbox.unqueued_invoices({"invoice": pk}))
    if (message := Message.objects.filter(invoice=pk).defer("pdf").first()) is None:
        raise Refused(_("Only an issued invoice that is not a sample can be sent."))
    return redirect(message)
