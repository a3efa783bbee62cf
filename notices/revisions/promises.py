"""The waivers that customers were promised. They stand, whatever becomes of the revision or of the request's date."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import replace

from django.db.models import F, Q

from billing.models import Contract
from notices.models import Coverage, Enclosure, Message
from tariffs.models import Revision
from tariffs.rating import Promise

MAY_WAIVE = Q(
    invoice__fee=0,
    invoice__read__read_date=F("invoice__read__contract__end_date"),
    invoice__read__contract__termination_fee__gt=0,
)
"""A condition on enclosures: a closing bill without the fee that its contract has."""

_Told = tuple[str, int, str, bool]
"""The supply point, the customer, the revision's code, and whether the document accepted the customer's request."""


def made_to(contract_ids: Collection[int]) -> dict[int, list[Promise]]:
    """Returns, by contract, the opt-out windows of the documents that have gone out to the contract's customer.

    A notice offers its window. The confirmation of a cancellation and a closing bill that waive the fee also accept
    that the customer asked in time.
    """
    contracts = Contract.objects.filter(pk__among=contract_ids).values_list("pk", "supply_point", "customer")
    sites = {pk: (point, customer) for pk, point, customer in contracts}
    told, by_site = set(_told({point for point, _customer in sites.values()})), defaultdict(list)
    for revision in Revision.objects.filter(code__in={row[2] for row in told}).order_by("-effective", "-pk"):
        if window := revision.as_rules().opt_out:
            for point, customer in {row[:2] for row in told if row[2] == revision.code}:
                accepted = (point, customer, revision.code, True) in told
                by_site[point, customer].append(Promise(revision.code, replace(window, request_accepted=accepted)))
    return {pk: by_site[site] for pk, site in sites.items()}


def _told(points: set[str]) -> Iterator[_Told]:
    at_sites = {"contract__supply_point__among": points}
    notices = Coverage.objects.filter(kind=Message.Kind.NOTICE, message__out_on__isnull=False, **at_sites)
    for point, customer, code in notices.values_list("contract__supply_point", "message__customer", "revision__code"):
        yield point, customer, code, False
    letters = Message.objects.filter(kind=Message.Kind.CANCELLATION, out_on__isnull=False, **at_sites)
    for point, customer, code in letters.exclude(revision=None).values_list(
        "contract__supply_point", "customer", "revision__code"
    ):
        yield point, customer, code, True
    bills = Enclosure.objects.filter(
        MAY_WAIVE, invoice__read__contract__supply_point__among=points, message__out_on__isnull=False
    )
    for point, customer, lines in bills.values_list("invoice__supply_point", "invoice__customer", "invoice__lines"):
        yield from (
            (point, customer, line["facts"]["revision"], True) for line in lines if line["rule"] == "fee_waived"
        )
