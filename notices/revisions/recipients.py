"""Whom a revision's letters are for, and which of those not yet out were written for other facts."""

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
    """For those who left before the revision took effect, there is no change to confirm."""
    affected = consent.affected(revision)
    return affected if kind == Kind.NOTICE else affected.exclude(end_date__lte=revision.effective)


def outdated(messages: QuerySet[Message]) -> list[int]:
    """The ids of those that name a contract which is not theirs to name, or misjudge what the customer was told."""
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
    """For `outbox.holds`."""
    ids = [message.pk for message in messages if message.kind in Message.OF_A_REVISION]
    reason = _("The customer's contracts or earlier notices have changed since it was written. Prepare it again.")
    return dict.fromkeys(outdated(Message.objects.filter(pk__in=ids)), reason) if ids else {}
