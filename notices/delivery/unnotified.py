"""Warns staff who are about to issue invoices under a revision of which customers were not told in time."""

from collections.abc import Iterator
from functools import partial

from django.db.models import BigIntegerField, Case, Exists, OuterRef, Q, QuerySet, Subquery, When
from django.db.models.functions import Coalesce
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from billing.models import ContractChange, Read
from bizden.errors import Caution
from notices.delivery import backlog
from notices.revisions import consent
from tariffs.models import Revision


def warn_of_unnotified(reads: QuerySet[Read]) -> Iterator[str]:
    """Yields a warning for each revision that bills these reads although some contracts were not told in time."""
    series: dict[int, list[Revision]] = {}
    for revision in Revision.objects.filter(status=Revision.Status.PUBLISHED).order_by("effective"):
        series.setdefault(revision.terms_id, []).append(revision)
    for revisions in series.values():
        # The first revision of a series changes nothing, so customers need no notice of it.
        for revision, successor in zip(revisions[1:], [*revisions[2:], None], strict=False):
            untold = partial(_count_untold, reads, revision, successor)
            if count := backlog.remembered(f"untold {revision} {successor} {reads.query}", untold):
                text = _("Contracts billed under %(code)s that were not notified of it in time: %(count)s")
                yield Caution(
                    text % {"code": revision.code, "count": f"{count:,}"},
                    on_screen=text % {"code": revision.title, "count": f"{count:,}"},
                    advice=_("They are not deemed to accept it. Ask for their consent, or send the notice now."),
                    url=reverse("admin:campaign", args=[revision.code]) + "?state=not_notified#consent",
                )


def _count_untold(reads: QuerySet[Read], revision: Revision, successor: Revision | None) -> int:
    governed = reads.filter(_reached(revision, "read_date__gt"))
    if successor:
        governed = governed.exclude(_reached(successor, "period_start__gte"))
    moves = ContractChange.objects.exclude(terms=None).order_by("-from_date")
    before = moves.filter(contract=OuterRef("contract"), from_date__lte=OuterRef("period_start"))
    moved_to = Case(When(contract__in=moves.values("contract"), then=Subquery(before.values("terms")[:1])))
    terms_then = Coalesce(moved_to, "contract__terms", output_field=BigIntegerField())
    governed = governed.alias(terms=terms_then).filter(terms=revision.terms_id)
    return consent.not_notified(revision).filter(Exists(governed.filter(contract=OuterRef("pk")))).count()


def _reached(revision: Revision, by_usage: str) -> Q:
    return Q(**{"bill_month__gte" if revision.basis == Revision.Basis.BILL_MONTH else by_usage: revision.effective})
