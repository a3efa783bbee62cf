"""One step of the year: an action, and all that must hold after it."""

from collections import Counter
from typing import NamedTuple

from bizden import models
from bizden.models import Job
from tests.year import auditing, comparing
from tests.year.comparing import Disagreement, require
from tests.year.model import following
from tests.year.model.books import Books
from tests.year.office import DONE, FORM_ERROR, REFUSED, TICKED
from tests.year.stored import Stored

RECORDS = getattr(models, "ActionRecord", None)
"""None in a release that has no record of actions, and so no undo and no audit. A survey can be played against one."""


class Done(NamedTuple):
    """An action that was accepted, with the model and the rows on either side of it."""

    name: str
    record: int | None
    books: tuple[Books, Books]
    stored: tuple[Stored, Stored]


def _differ(stored, earlier, *names):
    return [name for name in names or stored.tables if stored.tables[name] != earlier.tables[name]]


class Stepper:
    def __init__(self, office, books):
        self.office, self.counts = office, Counter()
        office.books, office.stored, office.owed = books, Stored(), following.follow(books)
        self.last_record = self._latest_record()

    def step(self, action):
        """Raises a disagreement after which the year cannot go on, and returns those after which it can."""
        office = self.office
        before, earlier, owed = office.books.copy(), office.stored, office.owed
        office.log.append(f"{office.today} {action.__name__}")
        office.begin()
        try:
            action(office)
            if not office.outcomes:
                office.books = before
                office.log.pop()
                return []
            outcome = next(one for one in (TICKED, DONE, REFUSED, FORM_ERROR) if one in office.outcomes)
            self.counts[action.__name__, outcome] += 1
            crashed = list(Job.objects.filter(error__regex=r"\w+Error").values_list("kind", "error"))
            require(not crashed, "a job crashed", crashed)
            office.stored = Stored(earlier)
            if outcome in (REFUSED, FORM_ERROR):
                return self._refused(before, earlier)
            return self._accepted(action.__name__, before, earlier, owed)
        except Exception:
            office.books, office.stored, office.owed = before, earlier, owed
            raise

    def _refused(self, before, earlier):
        office = self.office
        meant, office.books = office.books, before
        changed = _differ(office.stored, earlier)
        require(not changed, "a refusal changed rows", changed)
        if meant.tables == before.tables or office.excused or office.forbidden or meant.nonsense():
            return []
        return [Disagreement("refused, though it makes sense", office.log[-1])]

    def _accepted(self, name, before, earlier, owed):
        office = self.office
        books, stored = office.books, office.stored
        why_not = office.forbidden or books.nonsense()
        require(not why_not, f"accepted, though {why_not}")
        comparing.rows(books, stored)
        comparing.letters(books, stored, earlier)
        office.owed = comparing.documents(books, stored, earlier, following.follow(books), issuing=office.issuing)
        for check in office.afterwards:
            check()
        if _differ(stored, earlier, "contracts", "reads", "dismissals") or books.issued.keys() != before.issued.keys():
            comparing.unbilled_list(books, office.today)
        if RECORDS and stored.tables != earlier.tables:
            auditing.compare(office)
        record = self._latest_record()
        office.done.append(
            Done(name, record if record != self.last_record else None, (before, books.copy()), (earlier, stored))
        )
        self.last_record = record
        return self._untold(before, owed) if office.needs_telling and not office.warned else []

    def _untold(self, before, owed):
        office = self.office
        was = {read: bill.total for read, bill in owed.items() if bill}
        wrong = following.outdated(office.books, office.owed)
        if any(bill.total not in (was.get(read), office.books.issued[read].total) for read, bill in wrong.items()):
            return [Disagreement("nobody was told that an issued bill changes")]
        if before.issued.keys() - office.books.issued.keys():
            return [Disagreement("nobody was told that an invoice is cancelled")]
        return []

    def _latest_record(self):
        return RECORDS and RECORDS.objects.order_by("-pk").values_list("pk", flat=True).first()
