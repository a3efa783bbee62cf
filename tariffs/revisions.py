"""The life of a revision: copied to a draft, published, perhaps withdrawn."""

import re
from datetime import date
from itertools import count
from typing import Any

from django.conf import settings
from django.contrib.auth import get_user_model
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from bizden import changes
from bizden.actions import CONTRACTS
from bizden.errors import Refused
from bizden.months import add_months, month_of
from tariffs.models import Revision, Terms
from tariffs.options import NO_OPTIONS

RULE_FIELDS = (
    "basis", "fuel_area", "lag", "thresholds", "bands", "competitors", "share", "add_tax", "rounding", "market_name",
    "combined_name", "supplier", "clause", "amends", "review_months", "fuel", "window_months", "window_day",
    "mean_rounding", "cap", "coefficient", "loss", "round_unit", "charges",
)  # fmt: skip
DATE_FIELDS = ("effective", "notice_date", "ask_by", "leave_by", "leave_month")
PUBLISH = "tariffs.publish_revision"


def next_review(revision: Revision, after: date) -> date | None:
    months = (add_months(month_of(after), ahead) for ahead in range(1, 13))
    return next((month for month in months if month.month in revision.review_months), None)


def revise(source: Revision, *, replace: bool, user: Any, today: date) -> Revision:
    """A draft that corrects `source` from the same date, or follows it at a later one."""
    if replace and source.status != Revision.Status.PUBLISHED:
        raise Refused(_("Only a published revision can be replaced."))
    fields = {name: getattr(source, name) for name in RULE_FIELDS}
    if replace:
        fields |= {name: getattr(source, name) for name in DATE_FIELDS} | {"replaces": source}
    else:
        after = max(today, source.effective)
        fields["effective"] = next_review(source, after) or add_months(month_of(after), 2)
    series = re.sub(r"[^\w-]+", "-", source.terms.code, flags=re.ASCII).strip("-") or f"terms{source.terms_id}"
    stem = f"{series}-{fields['effective']:%Y-%m}"
    codes = (stem if number == 1 else f"{stem}-v{number}" for number in count(1))
    code = next(code for code in codes if not Revision.objects.filter(code=code).exists())
    return Revision.objects.create(terms=source.terms, code=code, edited_by=user, **fields)


def needs_another_person(revision: Revision, user: Any) -> bool:
    if not settings.SECOND_PERSON_PUBLISHES or revision.edited_by_id != user.pk:
        return False
    return (
        get_user_model()
        .objects.with_perm(PUBLISH, backend="django.contrib.auth.backends.ModelBackend")
        .filter(is_staff=True)
        .exclude(pk=user.pk)
        .exists()
    )


@transaction.atomic
def publish(draft: Revision, *, user: Any, late_reason: str = "") -> None:
    """Publishes the draft as it was when `draft` was loaded, or not at all."""
    CONTRACTS.lock()  # Before any row's lock, as an impact preview's publishing takes them in that order.
    Terms.objects.select_for_update(no_key=True).get(pk=draft.terms_id)
    revision = Revision.objects.select_for_update(no_key=True).get(pk=draft.pk)
    if not revision.is_draft or revision.edited_at != draft.edited_at:
        raise Refused(_("Someone has changed this revision in the meantime. Look at it again."))
    if needs_another_person(revision, user):
        raise Refused(_("You edited this draft last, so another manager must publish it."))
    if revision.notice_is_late and not late_reason.strip():
        raise Refused(_("Record why the notice is missing or late."))
    published = revision.terms.revisions.filter(status=Revision.Status.PUBLISHED)
    if clash := published.filter(effective=revision.effective).exclude(pk=revision.replaces_id or 0).first():
        raise Refused(_("%(code)s already takes effect on that day. Replace it instead.") % {"code": clash})
    scopes = revision.scopes()
    if revision.replaces:
        _withdraw(revision.replaces, f"→ {revision.code}", user)
        scopes += revision.replaces.scopes()
    revision.status, revision.published_by, revision.published_at = Revision.Status.PUBLISHED, user, timezone.now()
    revision.late_reason = late_reason.strip() if revision.notice_is_late else ""
    revision.save()
    changes.announce(scopes)


@transaction.atomic
def withdraw(revision: Revision, *, user: Any, reason: str) -> None:
    if not reason.strip():
        raise Refused(_("Give a reason."))
    CONTRACTS.lock()
    _withdraw(revision, reason.strip(), user)
    changes.announce(revision.scopes())


def _withdraw(revision: Revision, reason: str, user: Any) -> None:
    stored: Any = Revision.objects.select_for_update(no_key=True).get(pk=revision.pk)
    if stored.status != Revision.Status.PUBLISHED:
        raise Refused(_("%(code)s is no longer published.") % {"code": stored})
    stored.status, stored.withdrawn_reason, stored._history_user = Revision.Status.WITHDRAWN, reason, user
    stored.save(update_fields=["status", "withdrawn_reason"])


def unused_options(codes: str) -> list[str]:
    """A warning for each option on which no charge of any revision depends."""
    known = {charge["option"] for charges in Revision.objects.values_list("charges", flat=True) for charge in charges}
    message = _("No charge of the terms depends on the option “%(code)s”. Is it spelt right?")
    return [message % {"code": code} for code in codes.split() if code not in {*known, NO_OPTIONS}]
