"""One revision's notice: its text, its preview, its delivery and the customers' answers."""

from collections.abc import Sequence
from datetime import timedelta
from typing import Any

from django import forms
from django.contrib import messages
from django.db import transaction
from django.db.models import Exists, OuterRef, Q
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.template.loader import render_to_string
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.admin.cancellations import verdict
from billing.models import Contract, ContractChange
from bizden import screens
from bizden.admin.base import CappedPaginator
from bizden.admin.guards import Guarded
from bizden.errors import Refused
from bizden.fields import DateFormField
from bizden.months import day_in
from bizden.screens import downloads, slow_answers
from notices.admin import delivery
from notices.admin.delivery import VIEW
from notices.delivery import backlog
from notices.letters.notice import RevisionLetters
from notices.models import Answer, LetterText, Message
from notices.revisions import answers, consent
from tariffs import revisions
from tariffs.models import Revision
from tariffs.rating import leaving

ANSWERS_COME_LATE = timedelta(90)
"""How long after its deadline a customer's page still offers to record an answer that was given in time."""


class TextForm(Guarded, forms.ModelForm):
    def stored(self) -> LetterText | None:
        return LetterText.objects.filter(revision=self.instance.revision).first()

    class Meta:
        model = LetterText
        fields = ["greeting", "reason", "closing", "use_era"]
        widgets = {
            name: forms.Textarea({"rows": rows}) for name, rows in {"greeting": 1, "reason": 3, "closing": 1}.items()
        }


class AnswerForm(Guarded, forms.ModelForm):
    end_date = DateFormField(
        label=_("end date, if known"),
        required=False,
        help_text=_("The first day without supply: the date of the closing read."),
    )

    class Meta:
        model = Answer
        fields = ["choice", "answered_on", "channel", "note"]
        field_classes = {"answered_on": DateFormField}

    def stored(self) -> Contract | None:
        return Contract.objects.filter(pk=self.instance.contract_id).first()

    def cautions(self) -> list[str]:
        return []

    def act(self) -> None:
        answers.record(self.instance, end_date=self.cleaned_data["end_date"])


def changes_of_terms() -> Any:
    """Every revision but the first of its series, which changes nothing."""
    earlier = Revision.objects.filter(terms=OuterRef("terms"), effective__lt=OuterRef("effective"), status="published")
    return (
        Revision.objects.filter(Exists(earlier))
        .exclude(status="withdrawn")
        .select_related("terms")
        .order_by("-effective")
    )


@screens.page("notices/", "campaigns", get=VIEW)
def campaigns(request: HttpRequest) -> HttpResponse:
    return screens.show(request, "notices/campaigns.html", title=_("Revision notices"), revisions=changes_of_terms())


@screens.page("notices/of/<slug:code>/", "campaign", get=VIEW, post="notices.change_lettertext")
@slow_answers.may_lag
def campaign(request: HttpRequest, code: str) -> HttpResponseBase:
    revision, today = get_object_or_404(Revision, code=code), timezone.localdate()
    state = request.GET["state"] if request.GET.get("state") in consent.STATES else ""
    who = request.GET.get("who", "").replace("\0", "").strip()
    if "export" in request.GET:
        return downloads.table(request, "consents", consent.table(revision, state=state, who=who))
    form = TextForm(request.POST or None, instance=LetterText.of(revision))
    if form.is_bound:
        with transaction.atomic():
            if form.is_valid():
                form.save()
                done = _("The text is saved. Prepare the letters again to put it into those still waiting.")
                messages.success(request, done)
                return redirect("admin:campaign", code)
    counts = backlog.remembered(f"consent {revision} {revision.edited_at}", lambda: consent.counts(revision, today))
    listed = consent.listed(revision, state=state, who=who)
    paginator, window = CappedPaginator(listed, 25), revision.as_rules().opt_out
    if not who:
        paginator.count = counts.get(state, 0) if state else sum(counts.values())
    page = paginator.get_page(request.GET.get("page"))
    kinds = [Message.Kind.NOTICE, *([Message.Kind.CONFIRMATION] if revision.effective <= today else [])]
    return screens.show(
        request,
        "notices/campaign.html",
        title=f"{_('Revision notices')}: {revision.title}",
        revision=revision,
        form=form,
        states=[(name, label, counts.get(name, 0)) for name, label in consent.STATES.items()],
        state=state,
        who=who,
        page=page,
        rows=[
            (
                row,
                consent.STATES[row.consent],
                Message.Channel(row.channel).label,
                window and leaving.leave_deadline(window, row.as_first_agreed()),
            )
            for row in page
        ],
        deadlines=list(_deadlines(revision)),
        is_prepared=Message.objects.filter(revision=revision).exists(),
        deliveries=[
            render_to_string(
                "notices/delivery.html",
                delivery.context({"kind": kind.value, "revision": revision.pk}, kind.label),
                request,
            )
            for kind in kinds
            if revision.status == "published"
        ],
    )


@screens.page("notices/of/<slug:code>/preview/", "campaign-preview", get=VIEW)
def preview(request: HttpRequest, code: str) -> HttpResponse:
    revision, customer = get_object_or_404(Revision, code=code), request.GET.get("customer", "")
    affected = consent.affected(revision).select_related("customer").order_by("pk")
    first = (
        affected.filter(customer=int(customer)) if customer.isdecimal() and len(customer) < 18 else affected
    ).first()
    if first is None:
        raise Refused(_("This revision affects no such customer."))
    letter = RevisionLetters(revision, timezone.localdate()).notice(list(affected.filter(customer=first.customer_id)))
    return downloads.pdf(code, letter.pdf())


@screens.page("notices/of/<slug:code>/answer/<int:pk>/", "answer", get="notices.add_answer", post="notices.add_answer")
def answer(request: HttpRequest, code: str, pk: int) -> HttpResponse:
    revision = consent.published(code)
    contract = get_object_or_404(consent.affected(revision), pk=pk)
    given = Answer(revision=revision, contract=contract, recorded_by_id=request.user.pk)
    form = AnswerForm(request.POST or (request.GET if "HX-Request" in request.headers else None), instance=given)
    if request.method == "POST" and form.submit(request):
        messages.success(request, _("The answer is recorded."))
        return redirect("admin:answer", code, pk)
    judged, problems = contract, [] if form.to_confirm else list(form.non_field_errors())
    try:
        if not form.errors or form.to_confirm:
            judged = answers.effect(given, end_date=form.cleaned_data["end_date"] if form.is_bound else None)
    except Refused as refusal:
        problems += [str(refusal)] if form.is_bound else []
    if "HX-Request" in request.headers:
        return render(request, "billing/verdict.html", verdict(judged) | {"problems": problems})
    return screens.show(
        request,
        "notices/answer.html",
        title=f"{_('Record an answer')}: {contract.customer.name}",
        form=form,
        revision=revision,
        problems=problems,
        answers=answers.given_for(contract).select_related("revision"),
        **verdict(judged),
    )


def _deadlines(revision: Revision) -> Any:
    """Label, day and days left."""
    last = revision.leave_by or (revision.leave_month and day_in(revision.leave_month, 31))
    days = [
        (_("effective date"), revision.effective),
        (_("ask to cancel by"), revision.ask_by),
        (_("last day to leave"), last),
    ]
    return ((label, day, (day - timezone.localdate()).days) for label, day in days if day)


def _open_windows(contracts: Sequence[Contract]) -> list[tuple[Contract, Revision]]:
    """For each contract, the revisions with an opt-out window that it can still be answered for."""
    recent = Revision.objects.filter(status="published", ask_by__gte=timezone.localdate() - ANSWERS_COME_LATE)
    return [
        (contract, revision)
        for revision in recent
        for contract in consent.affected(revision).filter(pk__in=[contract.pk for contract in contracts])
    ]


@screens.panel("customer-sites", 1, "notices.add_answer")
def answers_to_record(request: HttpRequest, contracts: Sequence[Contract]) -> Any:
    windows = _open_windows(contracts)
    return ("notices/answers_open.html", {"windows": windows}) if windows else None


@screens.panel("revision", 2, VIEW)
def link_from_revision(request: HttpRequest, revision: Revision) -> Any:
    return "notices/revision.html", {"revision": revision}


@screens.panel("home", 20, VIEW)
def coming_up(request: HttpRequest) -> Any:
    today, rows = timezone.localdate(), []
    in_force = {}
    own = Q(terms=OuterRef("terms"))
    used = Exists(Contract.objects.filter(own)) | Exists(ContractChange.objects.filter(own))
    for revision in Revision.objects.filter(used, status=Revision.Status.PUBLISHED).order_by("effective"):
        in_force[revision.terms_id] = revision
        rows += [(day, left, label, revision) for label, day, left in _deadlines(revision) if left >= 0]
    for revision in in_force.values():
        if review := revisions.next_review(revision, max(today, revision.effective)):
            rows.append((review, (review - today).days, _("review of the terms"), revision))
    return "notices/coming_up.html", {
        "rows": sorted(rows, key=lambda row: row[0]),
        "drafts": Revision.objects.filter(status=Revision.Status.DRAFT),
        "unsure": Message.objects.filter(state=Message.State.UNSURE, out_on=None).count(),
    }
