"""Billing, and what managers decide about invoices, corrections and unbilled days."""

from bizden.months import iso_month, month_of
from tests.year.comparing import require
from tests.year.model import bills, following, unbilled
from tests.year.model.rows import Customer, Decline, Dismissal, Read


def _some_read(office, keys):
    return office.pick_near(office.books.get(Read, key) for key in sorted(keys))


def _page(office, read, status):
    return f"/admin/invoices/{office.stored.document(read, status).pk}/"


def _corrections(office):
    return following.outdated(office.books, office.owed).keys() - following.declined(office.books)


def _expect_issued(office, reads, on):
    """Those that can be rated and whose date has come."""
    office.issuing = True
    due = {read: office.owed[read] for read in reads if office.owed[read] and office.owed[read].end <= on}

    def check():
        left = [bill for read, bill in due.items() if office.books.issued.get(read) != bill]
        require(not left, "a bill was not issued", left)

    office.afterwards.append(check)


def bill_the_month(office):
    if office.sometimes(0.2):
        url = f"/admin/months/{iso_month(month_of(office.today))}/"
        office.issuing = True
        office.post(office.clerk, f"{url}run/")
        office.post(office.manager, f"{url}issue/")
    else:
        _expect_issued(
            office, office.owed.keys() - office.books.issued.keys() - bills.dismissed(office.books), office.today
        )
        office.command("bill", "--issue")


def draft_or_bill_the_unflagged(office):
    office.issuing = office.sometimes(0.3)
    options = ["--issue", "--skip-flagged", "--on", office.day_near(office.today, 6, 0)] if office.issuing else []
    office.command("bill", *options)


def issue_the_corrections(office):
    if reads := _corrections(office):
        if office.sometimes():
            office.issuing = True
            office.post(office.manager, "/admin/corrections/", issue="")
        else:
            _expect_issued(office, reads, office.today)
            office.command("recalculate", "--issue")


def issue_one_draft(office):
    if draft := office.pick_near(office.stored.with_status("draft"), lambda draft: draft.supply_point):
        office.issuing = True
        office.post(office.manager, f"/admin/invoices/{draft.pk}/")


def accept_the_flagged(office):
    if drafts := [draft.pk for draft in office.stored.with_status("draft") if draft.flags]:
        office.post(office.manager, "/admin/flagged/", chosen=drafts)


def decline_corrections(office):
    waiting = _corrections(office)
    if read := _some_read(office, waiting):
        which = office.chance.choice(["all", "ticked", "alone"])
        for key in sorted(waiting) if which == "all" else [read.id]:
            office.books.add(Decline, key, office.owed[key])
        if which == "alone":
            office.post(office.manager, _page(office, read, "draft"), decline="", reason="少額")
        else:
            chosen = office.stored.document(read, "draft").pk
            office.post(office.manager, "/admin/corrections/", decline=which, chosen=chosen, reason="少額")


def take_a_decline_back(office):
    books = office.books
    if read := _some_read(office, following.declined(books)):
        for decline in books.all(Decline, read=read.id):
            if decline.id not in books.lapsed:
                books.remove(decline)
        office.post(office.manager, _page(office, read, "issued"), take_back="")


def cancel_an_invoice(office):
    if read := _some_read(office, office.books.issued):
        reason = "誤請求" if office.sometimes(0.85) else ""
        office.books.edit(read, aside=True)
        office.must_refuse(not reason and "no reason is given")
        office.post(office.manager, _page(office, read, "issued"), cancel="", reason=reason)


def reissue_an_invoice(office):
    books, stored = office.books, office.stored
    moved = [
        read
        for read, bill in books.issued.items()
        if stored.document(books.get(Read, read), "issued").details["address"]
        != books.get(Customer, bill.customer).address
    ]
    if read := _some_read(office, moved or books.issued):
        office.issuing = True
        office.post(office.manager, _page(office, read, "issued"), reissue="")


def dismiss_unbilled_days(office):
    books = office.books
    if stretch := office.pick_near(unbilled.listed(books, office.today), lambda one: one.contract.point):
        kind, contract, start, end, read = stretch
        figures = following.figures(books, books.period(books.get(Read, read))) if read else ()
        books.add(Dismissal, contract.id, contract.point, start, end, read, figures)
        key = f"{kind} {office.stored.contract(contract)} {start} {end}"
        office.may_refuse(not read and any(point == contract.point for point, *_days in books.cancelled))
        office.post(office.clerk, "/admin/unbilled/", chosen=key, reason="他社で請求済み")


def recall_dismissed_days(office):
    books, stored = office.books, office.stored
    if dismissal := office.pick_near(one for one in books.all(Dismissal) if one.id not in books.lapsed):
        found = [
            row.id
            for row in stored.dismissals.values()
            if (row.from_date, row.to_date, row.taken_back) == (dismissal.start, dismissal.end, False)
            and (row.kind == "not_issued") == bool(dismissal.read)
            and row.contract_id in stored.contracts
            and stored.contracts[row.contract_id].supply_point == dismissal.point
        ]
        books.remove(dismissal)
        if found:
            office.post(office.clerk, "/admin/unbilled/", take_back=found[-1])


MONTHLY = [(2, bill_the_month, 0.75)]
ACTIONS = {
    draft_or_bill_the_unflagged: 2,
    issue_the_corrections: 4,
    issue_one_draft: 2,
    accept_the_flagged: 1,
    decline_corrections: 4,
    take_a_decline_back: 2,
    cancel_an_invoice: 2.5,
    reissue_an_invoice: 1.5,
    dismiss_unbilled_days: 4,
    recall_dismissed_days: 1,
}
