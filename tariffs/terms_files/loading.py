"""Stores series of terms that were read from files, all or nothing."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from bizden import changes
from bizden.actions import CONTRACTS
from bizden.errors import Refused
from bizden.staff import Staff
from tariffs.models import Revision, Terms
from tariffs.terms_files.reading import Series
from tariffs.terms_files.writing import keys_of


@dataclass
class Outcome:
    added: list[Revision] = field(default_factory=list)
    changed: list[Revision] = field(default_factory=list)
    """Drafts that the file has rewritten or published."""
    unchanged: list[Revision] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


@transaction.atomic
def load(files: Iterable[Series], *, publish: bool = False, user: Staff | None = None) -> Outcome:
    """A draft for a day that already has a published revision is one that replaces it."""
    CONTRACTS.lock()
    outcome, seen = Outcome(), dict[str, Revision]()
    for series in files:
        given = series.terms
        Terms.objects.get_or_create(code=given.code, defaults={"name": given.name, "label": given.label})
        terms = Terms.objects.select_for_update(no_key=True).get(code=given.code)
        if terms.name != given.name:
            message = _("The terms %(code)s keep their name, “%(name)s”. It is changed on their page.")
            outcome.warnings.append(message % {"code": terms.code, "name": terms.name})
        for revision in series.revisions:
            revision.terms = terms
            if keys_of(seen.setdefault(revision.code, revision)) != keys_of(revision):
                raise _refusal(revision, "code", _("Another file gives this revision other values."))
            _store(revision, outcome, publish=publish, user=user)
    if publish:
        changes.announce([scope for revision in (*outcome.added, *outcome.changed) for scope in revision.scopes()])
    return outcome


def _store(revision: Revision, outcome: Outcome, *, publish: bool, user: Staff | None) -> None:
    if stored := Revision.objects.select_for_update(no_key=True).filter(code=revision.code).first():
        if stored.terms_id != revision.terms_id:
            raise _refusal(revision, "code", _("Another series of terms has a revision with this code."))
        was, now = keys_of(stored), keys_of(revision)
        if was == now and not (publish and stored.is_draft):
            outcome.unchanged.append(stored)
            return
        if not stored.is_draft:
            message = _("This differs from the revision that was published under this code. Give it a new code.")
            raise _refusal(revision, ", ".join(key for key in was | now if was.get(key) != now.get(key)), message)
        revision.pk, revision.replaces, revision._state.adding = stored.pk, stored.replaces, False
    published = revision.terms.revisions.filter(status=Revision.Status.PUBLISHED)
    revision.replaces = published.filter(effective=revision.effective).first() or revision.replaces
    revision.edited_by = user
    if publish:
        if revision.replaces:
            message = _("This would replace %(code)s. Load it as a draft, and publish it from its impact preview.")
            raise _refusal(revision, "effective", message % {"code": revision.replaces})
        revision.status, revision.published_at = Revision.Status.PUBLISHED, timezone.now()
    revision.save()
    outcome.warnings += [str(_refusal(revision, key, doubt)) for key, doubt in revision.doubts().items()]
    (outcome.changed if stored else outcome.added).append(revision)


def _refusal(revision: Revision, key: str, message: str) -> Refused:
    return Refused(_("revision %(code)s") % {"code": revision.code} + f", {key}: {message}")
