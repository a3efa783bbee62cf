"""Who held each site on each day, with which values, and what the meters said."""

from copy import copy
from datetime import date, timedelta
from itertools import count, pairwise
from typing import NamedTuple

from bizden.months import add_months, day_in, month_of
from tests.year.model.rows import KINDS, SIZES, VALUES, Answer, Change, Contract, Dismissal, Read

DAY = timedelta(1)


class Period(NamedTuple):
    read: Read
    contract: Contract
    start: date
    month: date

    @property
    def end(self):
        return self.read.day

    @property
    def closes(self):
        return self.end == self.contract.end


def days(start, end):
    return {start + timedelta(n) for n in range((end - start).days)}


class Books:
    """`tables` is what staff stated, and can be undone. The rest has happened."""

    def __init__(self):
        self.tables, self.ids = {kind: {} for kind in KINDS}, count(1)
        self.issued = {}
        """The bill that is current, by read."""
        self.billed_at = {}
        """Its supply point."""
        self.carried = {}
        """The one-offs on it."""
        self.alone = {}
        """The one-offs that have an invoice of their own, as they were then."""
        self.cancelled = set()
        """The supply point, start and end of each invoice that was cancelled."""
        self.lapsed = set()
        self.former_days = {}
        """The read that staff moved away, by supply point and date."""
        self.letters = {}
        """What each letter offers, as customer, supply point and window."""
        self.letters_out = set()
        self.granted = {}
        """Likewise for the waivers on issued bills, by read."""

    def copy(self):
        other = copy(self)
        vars(other).update({name: copy(value) for name, value in vars(self).items() if name != "ids"})
        other.tables = {kind: dict(rows) for kind, rows in self.tables.items()}
        return other

    def all(self, kind, **where):
        rows = self.tables[kind].values()
        for name, value in where.items():
            rows = [row for row in rows if getattr(row, name) == value]
        return list(rows)

    def find(self, kind, **where):
        return next(iter(self.all(kind, **where)), None)

    def get(self, kind, key):
        return self.tables[kind].get(key)

    def put(self, row):
        self.tables[type(row)][row.id] = row
        return row

    def add(self, kind, /, *values, **named):
        return self.put(kind(next(self.ids), *values, **named))

    def edit(self, row, **values):
        return self.put(self.get(type(row), row.id)._replace(**values))

    def remove(self, row):
        del self.tables[type(row)][row.id]
        if isinstance(row, Contract):
            for kind in (Change, Answer, Dismissal):
                for own in self.all(kind, contract=row.id):
                    self.remove(own)

    def put_back(self, before, after):
        """Undoes what made `after` of `before`, and nothing that was done since."""
        for kind in KINDS:
            old, new = before.tables[kind], after.tables[kind]
            for key in [*old, *(key for key in new if key not in old)]:
                was, became, now = old.get(key), new.get(key), self.get(kind, key)
                if became is None:
                    self.put(was)
                elif now and was is None:
                    self.remove(now)
                elif now and was != became:
                    changed = zip(kind._fields, was, became, strict=True)
                    self.edit(now, **{name: value for name, value, other in changed if value != other})

    def holder(self, point, day):
        return next((one for one in self.all(Contract, point=point) if one.start <= day < one.until), None)

    def changes(self, contract):
        return sorted(self.all(Change, contract=contract.id), key=lambda change: change.day)

    def timeline(self, contract):
        """The contract as it is from its first day, and from each later day on which it differs."""
        found = {contract.start: contract}
        for change in self.changes(contract):
            if change.day < contract.until:
                named = {name: getattr(change, name) for name in VALUES if getattr(change, name) is not None}
                contract = found[max(change.day, contract.start)] = contract._replace(**named)
        return found

    def on(self, contract, day):
        """With the values of the nearest day of supply."""
        timeline = self.timeline(contract)
        return timeline[max((start for start in timeline if start <= day), default=contract.start)]

    def reads(self, point):
        return sorted(self.all(Read, point=point, aside=False), key=lambda read: read.day)

    def periods(self, contract=None):
        found = []
        for one in [contract] if contract else self.all(Contract):
            previous = one.start
            for read in self.reads(one.point):
                if one.start < read.day <= one.until:
                    start, previous = read.start or previous, read.day
                    found.append(Period(read, one, start, read.month or _bill_month(one, start, read.day)))
        return found

    def period(self, read):
        contract = self.holder(read.point, read.day - DAY)
        return contract and next((one for one in self.periods(contract) if one.read.id == read.id), None)

    def nonsense(self):
        """Why these cannot be anybody's books, if so."""
        contracts = sorted(self.all(Contract), key=lambda one: (one.point, one.start))
        if any(one.until <= one.start for one in contracts):
            return "a contract ends before it starts"
        if any(one.point == other.point and one.until > other.start for one, other in pairwise(contracts)):
            return "two contracts overlap"
        for contract in contracts:
            if any(then.plan != "A" and then.size not in SIZES[then.plan] for then in self.timeline(contract).values()):
                return "a size is not in its plan's unit"
            if contract.asked and contract.asked > contract.until:
                return "a request to cancel comes after the end"
        periods = self.periods()
        if len(periods) != len(self.all(Read, aside=False)):
            return "a read has no contract"
        if any(not one.contract.start <= one.start < one.end for one in periods):
            return "a period is not within its contract"
        if any(one.contract == other.contract and one.end > other.start for one, other in pairwise(periods)):
            return "two periods overlap"
        return ""


def _bill_month(contract, start, day):
    if day != contract.end:
        return month_of(day)
    if start != contract.start:
        return add_months(month_of(start), 1)
    return add_months(month_of(day), day > day_in(month_of(day), contract.read_day))
