"""Holds the product's rows, documents and lists against the model."""

from collections import Counter
from datetime import date

from notices.models import Coverage
from tests.helpers import export
from tests.year.model import bills, following, leaving, unbilled
from tests.year.model import rows as meant
from tests.year.model.books import days


class Disagreement(AssertionError):
    def __init__(self, kind, detail=""):
        super().__init__(f"{kind}: {detail}")
        self.kind = kind


def require(holds, kind, detail=""):
    if not holds:
        raise Disagreement(kind, detail)


def same(what, wanted, found):
    """Two dictionaries of rows, each a dictionary or a plain value."""
    require(wanted.keys() <= found.keys(), f"{what}: one is missing", wanted.keys() - found.keys())
    require(wanted.keys() >= found.keys(), f"{what}: one too many", found.keys() - wanted.keys())
    for key, own in wanted.items():
        if own != (other := found[key]):
            own, other = (side if isinstance(side, dict) else {"value": side} for side in (own, other))
            names = [name for name in own if own[name] != other[name]]
            pairs = [f"{name} should be {own[name]}, not {other[name]}" for name in names]
            raise Disagreement(f"{what}: other {names[0]}", f"{key}: {'; '.join(pairs)}")


def rows(books, stored):
    same(
        "customers",
        {one.id: {"name": one.name, "address": one.address} for one in books.all(meant.Customer)},
        {row.code: {"name": row.name, "address": row.address} for row in stored.customers.values()},
    )
    same("contracts", _contracts(books), _contracts(_as_books(stored, type(books)())))
    live = [row for row in stored.reads.values() if not row.void]
    same(
        "reads",
        {
            (one.read.point, one.end): {
                "contract": one.contract.start,
                "start": one.start,
                "month": one.month,
                "kwh": one.read.kwh,
            }
            for one in books.periods()
        },
        {
            stored.site_and_day(row): {
                "contract": row.contract_id in stored.contracts and stored.contracts[row.contract_id].start_date,
                "start": row.period_start,
                "month": row.bill_month,
                "kwh": row.kwh,
            }
            for row in live
        },
    )
    same(
        "one-offs",
        Counter(one[1:] for one in books.all(meant.OneOff)),
        Counter(map(stored.one_off_values, stored.one_offs.values())),
    )
    same(
        "plan prices",
        {(one.plan, one.month): one.base for one in books.all(meant.PlanPrices)},
        {(stored.plans[row.plan_id], row.from_month): row.base_price for row in stored.plan_prices.values()},
    )
    same(
        "mandates",
        dict(books.all(meant.Mandate)),
        {stored.code(row.customer_id): int(row.account_number) for row in stored.mandates.values()},
    )
    by_hand = [row for row in stored.entries.values() if not (row.deposit_id or row.request_id)]
    same(
        "entries",
        _net(one[1:] for one in books.all(meant.Entry)),
        _net((stored.code(row.customer_id), row.kind, row.amount) for row in by_hand),
    )


def _net(entries):
    sums = Counter()
    for customer, kind, amount in entries:
        sums[customer, kind] += amount
    return {key: amount for key, amount in sums.items() if amount}


def _as_books(stored, books):
    for row in stored.contracts.values():
        customer = stored.customers[row.customer_id]
        books.put(
            meant.Contract(
                *(row.id, customer.code, row.supply_point, row.site_address or customer.address, row.start_date),
                *(stored.plans[row.plan_id], row.size, stored.terms[row.terms_id], row.discount or 0),
                *(row.options or "none", row.read_day, row.end_date, row.term_end, row.termination_fee or None),
                row.cancel_requested,
            )
        )
    for row in stored.changes.values():
        values = stored.plans.get(row.plan_id), row.size, stored.terms.get(row.terms_id), row.discount
        books.put(meant.Change(row.id, row.contract_id, row.from_date, *values, row.options or None))
    return books


def _contracts(books):
    found = {}
    for contract in books.all(meant.Contract):
        values = []
        for day, then in books.timeline(contract).items():
            now = then.plan, None if then.plan == "A" else then.size, then.terms, then.discount, then.options
            if not values or values[-1][1] != now:
                values.append((day, now))
        names = "customer", "end", "asked", "place", "read_day", "term_end", "fee"
        found[contract.point, contract.start] = {name: getattr(contract, name) for name in names} | {"values": values}
    return found


def letters(books, stored, earlier):
    """Notes what new notices offer, and which letters are out."""
    for row in stored.messages.values():
        known = earlier.messages.get(row.id)
        if row.copy_of_id in books.letters and row.id not in books.letters:
            books.letters[row.id] = books.letters[row.copy_of_id]
        elif row.kind == "notice" and not (known and (known.out_on or known.digest == row.digest)):
            books.letters[row.id] = _offers_in_notice(books, stored, row) or books.letters.get(row.id, ())
    books.letters_out = {row.id for row in stored.messages.values() if row.out_on and row.id in books.letters}


def _offers_in_notice(books, stored, message):
    offers, customer = [], stored.code(message.customer_id)
    for point, code in Coverage.objects.filter(message=message.id).values_list(
        "contract__supply_point", "revision__code"
    ):
        if revision := books.get(meant.Revision, code):
            reached = [(one.customer, one.point) for one in leaving.affected(books, revision)]
            require((customer, point) in reached, "a notice names a site that is not affected", (customer, point))
            offers.append((customer, point, revision.window))
    return tuple(offers)


def documents(books, stored, earlier, owed, *, issuing):
    """Takes note of the invoices that were issued, each of which must be right. Gives what is owed after that."""
    periods = {stored.read(period.read): period for period in books.periods()}
    current = [one for one in stored.with_status("issued") if not getattr(one, "is_alone", False)]
    for invoice in current:
        require(invoice.read_id in periods, "an invoice stands without its read", invoice)
        was = earlier.invoices.get(invoice.pk)
        if not (was and was.status == "issued"):
            period = periods[invoice.read_id]
            require(issuing, "an invoice was issued unasked", invoice)
            _check_place(books, invoice, period)
            if invoice.details.get("causes") != ["particulars"]:
                require(period.read.id not in following.declined(books), "a declined correction was issued", invoice)
                _check_bill("new invoice", books, stored, invoice, period, owed)
                following.issue(books, period, owed[period.read.id])
    same(
        "issued invoices",
        {read: bill._asdict() for read, bill in books.issued.items()},
        {periods[one.read_id].read.id: stored.as_bill(one)._asdict() for one in current},
    )
    owed = following.follow(books) if issuing else owed
    wrong, declined, drafted = following.outdated(books, owed), following.declined(books), set()
    for draft in stored.with_status("draft"):
        require(draft.read_id in periods, "a draft stands without its read", draft.read_date)
        period = periods[draft.read_id]
        read = period.read.id
        drafted.add(read)
        require(read not in declined, "a declined correction is back", period)
        _check_bill("draft", books, stored, draft, period, owed)
        _check_place(books, draft, period)
        elsewhere = {one for other, own in books.carried.items() if other != read for one in own}
        taken = {one.id for one, taker in bills.placed(books, periods.values()).items() if taker == read}
        require(draft.flags or not taken & elsewhere, "a draft has another invoice's one-off, and no flag", period)
    for read in wrong.keys() - declined - drafted:
        names = [name for name in bills.Bill._fields if getattr(wrong[read], name) != getattr(books.issued[read], name)]
        raise Disagreement(f"no correction for other {names[0]}", f"{books.issued[read]} should be {wrong[read]}")
    return owed


def _check_bill(what, books, stored, invoice, period, owed):
    key, bill = (period.read.point, period.end), owed[period.read.id]
    require(period.read.id not in bills.dismissed(books), f"{what}: its read is dismissed", key)
    require(bill, f"{what}: it should be held", key)
    same(what, {key: bill._asdict()}, {key: stored.as_bill(invoice)._asdict()})


def _check_place(books, invoice, period):
    printed = invoice.details["site_address"] or invoice.details["address"]
    require(printed == period.contract.place, "an invoice has another place of supply", (printed, period))


def unbilled_list(books, today):
    listed = Counter(
        (row["supply_point"], day)
        for row in export("unbilled")
        for day in days(date.fromisoformat(row["from_date"]), date.fromisoformat(row["to_date"]))
    )
    must, may = unbilled.bounds(books, today)
    for kind, wrong in {
        "unbilled days are not listed": must - listed.keys(),
        "days are listed as unbilled that are not": listed.keys() - may,
        "days are listed twice": {key for key, count in listed.items() if count > 1},
    }.items():
        require(not wrong, kind, wrong and f"{min(wrong)} to {max(wrong)}")


def consent_lists(books):
    for revision in leaving.with_window(books):
        wanted, found = Counter(), Counter()
        for one in leaving.affected(books, revision):
            asked = leaving.asked_in_time(one, revision.window) and (one.asked or not leaving.successor(books, one))
            left = leaving.left_in_time(books, one, revision.window)
            wanted[one.point, one.customer, "opted_out" if asked and left else "asked" if asked else "stays"] += 1
        states = {"opted_out": "opted_out", "leaving": "asked", "missed_deadline": "asked"}
        for row in export("consents", "--revision", revision.id):
            found[row["supply_point"], row["customer_code"], states.get(row["consent"], "stays")] += 1
        same("consents", wanted, found)


def invoice_export(books):
    issued = [
        row for row in export("invoices") if row["status"] == "issued" and row["period_start"] != row["read_date"]
    ]
    same(
        "exported invoices",
        Counter(
            (bill.customer, books.billed_at[read], str(bill.end), bill.total) for read, bill in books.issued.items()
        ),
        Counter((row["customer_code"], row["supply_point"], row["read_date"], int(row["total"])) for row in issued),
    )
