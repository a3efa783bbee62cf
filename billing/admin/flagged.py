"""The flagged drafts of a review page, and a manager's acceptance of them."""

from typing import Any

from django.contrib import messages
from django.core.paginator import Paginator
from django.db.models import Count, Q, QuerySet, Sum
from django.http import HttpRequest, HttpResponse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.admin.forms import chosen_ids, reviewed_at
from billing.invoicing import flags
from billing.models import Invoice
from billing.review import cached_answers
from bizden import screens, staff
from bizden.errors import Refused
from bizden.screens import filters
from bizden.tables.dates import parse_month

A_PAGE = 25


def context(
    request: HttpRequest, drafts: QuerySet[Invoice], sums: dict[str, Any], amount: str = "total"
) -> dict[str, Any]:
    """For `billing/flagged.html`, and for the button that issues the rest.

    `sums` has the drafts' `count`, and the `total` of their `amount`.
    """
    flagged = flags.flagged() & drafts
    early, summed = Q(read_date__gt=timezone.localdate()), {"count": Count("pk"), "total": Sum(amount, default=0)}
    others = drafts.filter(early, flags="")
    of_others = cached_answers.recall_of_drafts(f"early {amount} {drafts.query}", lambda: others.aggregate(**summed))
    of_flagged = flagged.filter(Q(accepted_by="") | early).aggregate(**summed)
    less = {name: of_others[name] + of_flagged[name] for name in summed}
    ready = {name: sums[name] - less[name] for name in less}
    page = Paginator(flagged.defer("lines").order_by("accepted_by", "pk"), A_PAGE).get_page(request.GET.get("flagged"))
    question = _("Invoices to issue: %(count)s, of %(total)s in all. An issued invoice cannot be changed. Issue now?")
    if amount != "total":
        question = _("Corrections to issue: %(count)s, by %(total)s in all. They cannot be changed. Issue now?")
    return {
        "flagged": [(draft, [message for _flag, message in flags.described(draft)]) for draft in page],
        "flagged_page": page,
        "unaccepted": flagged.filter(accepted_by="").count(),
        "ready": ready,
        "left_out": less["count"],
        "question": question % {"count": filters.number(ready["count"]), "total": filters.yen(ready["total"])},
    }


@screens.page("flagged/", "flagged-accept", post="billing.issue_invoice")
def accept(request: HttpRequest) -> HttpResponse:
    drafts = flags.flagged()
    if whole := request.POST.get("all"):
        try:
            drafts = (
                drafts.exclude(replaces=None)
                if whole == "corrections"
                else drafts.filter(replaces=None, bill_month=parse_month(whole))
            )
        except ValueError as error:
            raise Refused(_("Reload the page and try again.")) from error
    else:
        drafts = drafts.filter(pk__in=chosen_ids(request))
    if "take_back" in request.POST:
        messages.success(request, _("Kept back again: %(count)s") % {"count": flags.take_back(drafts)})
    else:
        count = flags.accept(drafts, user=staff.of(request), reviewed_at=reviewed_at(request))
        messages.success(request, _("Accepted: %(count)s") % {"count": count})
        if drafts.filter(accepted_by="").exists():
            messages.warning(request, _("Some have changed since you looked, and are not accepted."))
    return screens.go_back(request)
