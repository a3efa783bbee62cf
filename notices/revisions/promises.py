"""The waivers that letters have promised. They stand, whatever becomes of the revision."""

from collections import defaultdict
from collections.abc import Collection

from billing.models import Contract
from notices.models import Coverage, Message
from tariffs.models import Revision
from tariffs.rating import Promise


def made_to(contract_ids: Collection[int]) -> dict[int, list[Promise]]:
    """By a notice, or by the confirmation of a cancellation, that has gone out to the contract's customer."""
    contracts = Contract.objects.filter(pk__among=contract_ids).values_list("pk", "supply_point", "customer")
    sites = {pk: (point, customer) for pk, point, customer in contracts}
    at_sites = {"contract__supply_point__among": {point for point, _customer in sites.values()}}
    notices = Coverage.objects.filter(kind=Message.Kind.NOTICE, message__out_on__isnull=False, **at_sites)
    confirmations = Message.objects.filter(kind=Message.Kind.CANCELLATION, out_on__isnull=False, **at_sites)
    told = [
        *notices.values_list("contract__supply_point", "message__customer", "revision"),
        *confirmations.exclude(revision=None).values_list("contract__supply_point", "customer", "revision"),
    ]
    by_site = defaultdict(list)
    for revision in Revision.objects.filter(pk__in={row[2] for row in told}).order_by("-effective", "-pk"):
        if window := revision.as_rules().opt_out:
            for point, customer in {row[:2] for row in told if row[2] == revision.pk}:
                by_site[point, customer].append(Promise(revision.code, window))
    return {pk: by_site[site] for pk, site in sites.items()}
