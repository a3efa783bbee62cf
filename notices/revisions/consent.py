"""Works out which contracts were told of a revision, and which of them accept the revision.

The states are worked out in SQL, so that any number of contracts can be counted and listed. The termination fee is
decided by `tariffs.rating.leaving`, and a test checks that the states agree with that module.
"""

from collections.abc import Iterator
from datetime import date, timedelta
from typing import Any

from django.db.models import Case, Count, Exists, F, OuterRef, Q, QuerySet, Subquery, Value, When
from django.db.models.functions import Coalesce, ExtractDay
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.models import Contract, ContractChange, Read
from billing.supply import search, supplies
from bizden.errors import Refused
from bizden.months import day_in, month_of
from bizden.tables.cells import LongCode, Table
from notices.models import Coverage, Message
from tariffs.models import Revision
from tariffs.rating import OptOut, leaving

STATES = {
    "not_notified": _("Not notified"),
    "notified": _("Notified"),
    "deemed_accepted": _("Deemed to accept"),
    "leaving": _("Leaving"),
    "opted_out": _("Opted out"),
    "missed_deadline": _("Missed the deadline"),
}


def published(code: str) -> Revision:
    revision = Revision.objects.filter(code=code, status=Revision.Status.PUBLISHED).first()
    if revision is None:
        known = ", ".join(Revision.objects.filter(status=Revision.Status.PUBLISHED).values_list("code", flat=True))
        raise Refused(_("%(code)s is not a published revision. Published: %(known)s") % {"code": code, "known": known})
    return revision


def affected(revision: Revision) -> QuerySet[Contract]:
    """Returns the contracts that the revision affects.

    If one customer has two such contracts in a row at one supply point, only the later contract is returned.
    """
    reached = _reached_by(revision)
    goes_on = Exists(supplies.successors() & reached)
    return reached.filter(Q(end_date=None) | ~goes_on)


def _reached_by(revision: Revision) -> QuerySet[Contract]:
    """Does in SQL what `leaving.affects` does.

    A contract counts if one of its spans on the revision's terms began early enough and did not end too early.
    """
    started_by, not_ended_before = leaving.reach(revision.as_rules())
    moves = ContractChange.objects.exclude(terms=None).order_by()
    away = moves.exclude(terms=revision.terms_id)
    left = away.filter(Q(from_date__lt=not_ended_before) | Q(from_date__lte=F("contract__start_date")))
    left_again = away.filter(
        contract=OuterRef("contract"), from_date__gt=OuterRef("from_date"), from_date__lt=not_ended_before
    )
    came = moves.filter(
        Q(contract__end_date=None) | Q(from_date__lt=F("contract__end_date")),
        ~Exists(left_again),
        terms=revision.terms_id,
        from_date__lte=started_by,
    )
    from_the_start = Q(terms=revision.terms_id) & ~Exists(left.filter(contract=OuterRef("pk")))
    running = Q(end_date=None) | Q(end_date__gte=not_ended_before)
    return Contract.objects.filter(
        running, from_the_start | Q(pk__in=came.values("contract")), start_date__lte=started_by
    )


def _notice(revision: Revision) -> QuerySet[Coverage]:
    """Builds a subquery for the notices to the outer contract's customer about its supply point, earliest first.

    A notice to an earlier customer at the same supply point does not count.
    """
    own = Coverage.objects.filter(
        contract__supply_point=OuterRef("supply_point"), message__customer=OuterRef("customer")
    )
    return own.filter(revision=revision, kind=Message.Kind.NOTICE).order_by(F("message__out_on").asc(nulls_last=True))


def not_notified(revision: Revision) -> QuerySet[Contract]:
    """Returns the affected contracts whose notice has not gone out, or went out after the deadline to ask."""
    return affected(revision).filter(
        ~Exists(_notice(revision).filter(message__out_on__lte=revision.ask_by or date.max))
    )


def with_states(revision: Revision, today: date) -> QuerySet[Any]:
    """Returns the affected contracts, annotated with `channel`, `notified_on` and `consent`."""
    likely = Case(
        When(Q(customer__email_consent=True) & ~Q(customer__email=""), then=Value("email")), default=Value("post")
    )
    found = affected(revision).annotate(
        notified_on=Subquery(_notice(revision).values("message__out_on")[:1]),
        channel=Coalesce(Subquery(_notice(revision).values("message__channel")[:1]), likely),
    )
    window = revision.as_rules().opt_out
    if window is None:
        return found.annotate(
            consent=Case(When(notified_on=None, then=Value("not_notified")), default=Value("notified"))
        )
    asked = Q(cancel_requested__lte=window.ask_by) | (
        Q(cancel_requested=None, end_date__lte=window.ask_by) & ~Exists(supplies.successors())
    )
    left, still_open = _second_deadline(window, today)
    state = Case(
        When(asked & left, then=Value("opted_out")),
        When(asked & still_open, then=Value("leaving")),
        When(asked, then=Value("missed_deadline")),
        When(notified_on__lte=window.ask_by, then=Value("notified" if today <= window.ask_by else "deemed_accepted")),
        default=Value("not_notified"),
    )
    return found.annotate(consent=state)


def counts(revision: Revision, today: date) -> dict[str, int]:
    return dict(with_states(revision, today).order_by().values_list("consent").annotate(Count("pk")))


def _second_deadline(window: OptOut, today: date) -> tuple[Q, Q]:
    """Returns two conditions on contracts: the end date meets the deadline to leave, and that deadline is ahead."""
    everyone, nobody = Q(pk__isnull=False), Q(pk__lt=0)
    if not (month := window.leave_month):
        assert window.leave_by
        return Q(end_date__lte=window.leave_by + timedelta(1)), everyone if today <= window.leave_by else nobody
    closing = Read.objects.filter(
        contract=OuterRef("pk"), read_date=OuterRef("end_date"), bill_month__lte=month, void=False
    )
    by_read_day = Q(end_date__lte=day_in(month, 31), read_day__gte=ExtractDay(F("end_date")))
    still_open = everyone if today < month else Q(read_day__gte=today.day) if month_of(today) == month else nobody
    return Q(end_date__lt=month) | by_read_day | Q(Exists(closing)), still_open


def listed(revision: Revision, *, state: str = "", who: str = "") -> QuerySet[Any]:
    """Returns the contracts that the screen shows and the export contains, filtered by state and by customer."""
    found = with_states(revision, timezone.localdate()).select_related("customer").order_by("pk")
    if who:
        found = found.filter(customer__in=search.customer_ids(who))
    return found.filter(consent=state) if state else found


def table(revision: Revision, *, state: str = "", who: str = "") -> Table:
    found = listed(revision, state=state, who=who)
    window = revision.as_rules().opt_out

    def rows() -> Iterator[list[Any]]:
        for row in found.iterator(2000):
            deadlines = (
                [window.ask_by, leaving.leave_deadline(window, row.as_first_agreed())] if window else [None, None]
            )
            yield [
                LongCode(row.supply_point),
                row.customer.code,
                row.customer.name,
                row.channel,
                row.notified_on,
                *deadlines,
                row.consent,
            ]

    return Table(
        ["supply_point", "customer_code", "customer_name", "channel", "notified_on", "ask_by", "leave_by", "consent"],
        rows(),
    )
