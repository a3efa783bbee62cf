"""Finds the contracts that get a revision's letters, and the unsent letters that have become outdated."""

from collections.abc import Sequence

from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils.translation import gettext as _

from billing.models import Contract
from notices.letters import replacing
from notices.models import Coverage, Message
from notices.revisions import consent
from tariffs.models import Revision

Kind = Message.Kind


def contracts(revision: Revision, kind: str) -> QuerySet[Contract]:
    """Returns the contracts that get this kind of letter.

    A contract that ended before the revision took effect gets no confirmation, because nothing changed for it.
    """
    affected = consent.affected(revision)
    return affected if kind == Kind.NOTICE else affected.exclude(end_date__lte=revision.effective)


def outdated(messages: QuerySet[Message]) -> list[int]:
    """Returns the ids of the revision letters that must be written again.

    A letter is outdated if it names a contract that is no longer affected, or that now belongs to another customer. The
    notice of a replacing revision is also outdated if it is wrong about whether the customer had the mistaken notice.
    """
    letters, found = messages.filter(kind__in=Message.OF_A_REVISION).order_by(), list[int]()
    for pk, kind in letters.values_list("revision", "kind").distinct():
        revision = Revision.objects.get(pk=pk)
        addressed = contracts(revision, kind)
        still_so = Exists(addressed.filter(pk=OuterRef("contract"), customer=OuterRef("message__customer")))
        wrong = (
            Q(digest=Message.OUTDATED)
            | ~Exists(addressed.filter(customer=OuterRef("customer")))
            | Exists(Coverage.objects.filter(~still_so, message=OuterRef("pk")))
        )
        if kind == Kind.NOTICE and revision.replaces_id:
            had = Q(Exists(replacing.mistaken_notices(revision).filter(customer=OuterRef("customer"))))
            corrects = Q(body__contains=f"■ {replacing.LABEL}\n")
            wrong |= Q(copy_of__out_on=None) & ((had & ~corrects) | (~had & corrects))
        found += letters.filter(wrong, revision=revision, kind=kind).values_list("pk", flat=True)
    return found


def hold(messages: Sequence[Message]) -> dict[int, str]:
    """Keeps outdated revision letters back. This function is one of `outbox.holds`."""
    ids = [message.pk for message in messages if message.kind in Message.OF_A_REVISION]
    reason = _("The customer's contracts or earlier notices have changed since it was written. Prepare it again.")
    return dict.fromkeys(outdated(Message.objects.filter(pk__in=ids)), reason) if ids else {}
