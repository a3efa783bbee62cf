"""The outbox, and what it adds to the pages of a customer, a contract and an invoice."""

from collections.abc import Callable
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db.models import Exists, OuterRef, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext_lazy as _

from billing.admin.forms import CustomerSearch
from billing.models import Contract, Customer, Invoice, identifiers
from bizden import screens, staff
from bizden.admin.base import CappedPaginator, ReadOnlyAdmin, choice, state_column
from bizden.errors import Refused
from bizden.screens import downloads
from notices.admin import delivery
from notices.admin.delivery import VIEW, ElsewhereForm, Shown
from notices.admin.forms import RedatingForm, cleaned
from notices.delivery import amendments, mailing, outbox, preparing
from notices.invoices import sent_versions
from notices.models import Answer, Message

State = Message.State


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


class AddressForm(forms.Form):
    """The button pressed says which channel is meant."""

    postal_code = forms.CharField(label=_("postal code"), required=False, widget=forms.TextInput({"size": 9}))
    address = forms.CharField(label=_("address"), required=False, max_length=200, widget=forms.TextInput({"size": 50}))
    email = forms.CharField(
        label=_("e-mail address"), required=False, max_length=254, widget=forms.TextInput({"size": 34})
    )

    def clean_postal_code(self) -> str:
        return self._parsed("postal_code", identifiers.parse_postal_code)

    def clean_email(self) -> str:
        return self._parsed("email", identifiers.parse_email)

    def _parsed(self, name: str, parse: Callable[[str], str]) -> str:
        try:
            return self.cleaned_data[name] and parse(self.cleaned_data[name])
        except ValueError as error:
            raise forms.ValidationError(str(error)) from error


@screens.page("messages/<int:pk>/", "message", get=VIEW, post=mailing.SEND)
def message_page(request: HttpRequest, pk: int) -> HttpResponse:
    message = get_object_or_404(Message.objects.defer("pdf"), pk=pk)
    typed = AddressForm(request.POST) if "readdress" in request.POST else None
    if request.method == "POST" and (typed is None or typed.is_valid()):
        return redirect(_act(request, message, typed))
    customer, this = message.customer, {"kind": message.kind, "message": pk}
    is_waiting = message.state == State.WAITING
    source: Message | Customer = message if message.own_address else customer
    enclosures = message.enclosures.select_related("invoice", "had").order_by("bill_month", "invoice__supply_point")
    return screens.show(
        request,
        "notices/message.html",
        title=message.subject,
        letter=message,
        overtaken=is_waiting and not outbox.pending(this).exists(),
        needs_address=is_waiting and outbox.pending(this).exists() and not outbox.waiting(this).exists(),
        page=CappedPaginator(enclosures, 25).get_page(request.GET.get("page")),
        copies=message.copies.defer("pdf", "body"),
        events=message.events.select_related("by"),
        address_form=typed or AddressForm(initial={name: getattr(source, name) for name in AddressForm.base_fields}),
        redating_form=RedatingForm(initial={"posted_on": message.out_on}),
        **delivery.context(this, _("Send")),
    )


def _act(request: HttpRequest, message: Message, typed: AddressForm | None) -> Message | Customer:
    """Returns whose page to show next."""
    given, user = request.POST, staff.of(request)
    if typed:
        channel = Message.Channel.EMAIL if given["readdress"] == "email" else Message.Channel.POST
        amendments.readdress(message, channel=channel, user=user, **typed.cleaned_data)
    elif "resend" in given:
        copy = amendments.resend(message, user=user)
        messages.success(request, _("This copy waits in the outbox. Check its address, then send it."))
        return copy
    elif "returned" in given:
        reason = given.get("why", "")[:500]
        return amendments.mark_returned(message, reason=reason, user=user) or message
    elif "not_returned" in given:
        amendments.take_back_return(message, user=user)
    elif "redate" in given:
        form = cleaned(RedatingForm(given))
        amendments.correct_posting(message, form["posted_on"], reason=form["reason"], user=user)
    elif "discard" in given:
        amendments.discard(message)
        messages.success(request, _("The message is discarded."))
    elif "arrived" in given or "again" in given:
        mailing.resolve(message, arrived="arrived" in given, user=user)
    return message if Message.objects.filter(pk=message.pk).exists() else message.customer


@screens.page("messages/<int:pk>/pdf/", "message-pdf", get=VIEW)
def message_pdf(request: HttpRequest, pk: int) -> HttpResponse:
    return downloads.pdf(f"message-{pk}", outbox.document(get_object_or_404(Message, pk=pk)))


@screens.panel("customer", 1, VIEW)
def customer_messages(request: HttpRequest, customer: Customer) -> Shown:
    confirmed = Message.objects.filter(kind=Message.Kind.CANCELLATION, contract=OuterRef("pk"))
    ended = customer.contracts.exclude(end_date=None).filter(~Exists(confirmed.exclude(state=State.RETURNED)))
    letters = list(customer.messages.defer("pdf", "body")[:11])
    return "notices/customer.html", {
        "customer": customer,
        "letters": letters[:10],
        "has_more": len(letters) > 10,
        "answers": Answer.objects.filter(customer=customer).select_related("revision__terms")[:10],
        "ended": ended.order_by("-end_date", "supply_point"),
    }


@screens.panel("contract", 1, VIEW)
def contract_messages(request: HttpRequest, contract: Contract) -> Shown | None:
    letters = Message.objects.filter(contract=contract).defer("pdf", "body")
    return (
        ("notices/contract.html", {"contract": contract, "letters": letters}) if contract.end_date or letters else None
    )


@screens.page("customers/<int:pk>/confirm/", "customer-confirm", post=preparing.PREPARE)
def confirm(request: HttpRequest, pk: int) -> HttpResponse:
    customer, contract = get_object_or_404(Customer, pk=pk), request.POST.get("contract", "")
    if contract.isdecimal():
        return redirect(outbox.confirm_cancellation(get_object_or_404(customer.contracts, pk=contract)))
    return redirect(outbox.confirm_change(customer))


@screens.panel("invoice", 1, VIEW)
def invoice_message(request: HttpRequest, invoice: Invoice) -> Shown | None:
    if not invoice.serial or invoice.is_sample:
        return None
    letters = list(invoice.messages.defer("pdf", "body"))
    has_gone = any(letter.state in sent_versions.MAY_HAVE for letter in letters)
    is_due = outbox.invoices_in({"invoice": invoice.pk}).exists()
    needless = invoice.status == Invoice.Status.CANCELLATION and not is_due
    shown: dict[str, Any] = {
        "invoice": invoice,
        "letters": letters,
        "may_queue": outbox.unqueued_invoices({"invoice": invoice.pk}).exists(),
        "may_resend": is_due and any(letter.state in Message.OUT for letter in letters),
        "needless": needless,
        "elsewhere": None if has_gone or needless else ElsewhereForm(),
    }
    return "notices/invoice.html", shown


@screens.page("invoices/<int:pk>/send/", "invoice-send", post=preparing.PREPARE)
def queue_invoice(request: HttpRequest, pk: int) -> HttpResponse:
    """Prepares this one invoice, or a copy of it if it has gone out."""
    invoice = get_object_or_404(Invoice, pk=pk)
    if "elsewhere" in request.POST:
        screens.require(request, mailing.SEND)
        amendments.record_elsewhere(invoice, cleaned(ElsewhereForm(request.POST))["day"])
        return redirect(invoice)
    outbox.queue_invoices([invoice])
    letters = invoice.messages.defer("pdf")
    if message := letters.filter(state__in=[State.WAITING, *Message.ON_ITS_WAY]).first():
        return redirect(message)
    if message := letters.filter(state__in=Message.OUT).last():
        return redirect(amendments.resend(message, only=invoice, user=staff.of(request)))
    if outbox.unqueued_invoices({"invoice": pk}).exists():
        raise Refused(
            _("It is kept back until its correction is decided, and any earlier version is posted or put back.")
        )
    raise Refused(_("Only an issued invoice that is not a sample can be sent."))
