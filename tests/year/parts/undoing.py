"""Staff undo what they did, at once or much later, and undo that again."""

from bizden.models import ActionRecord
from tests.year.comparing import require


def _undo(office, done):
    books, (first, then), (rows_before, rows_after) = office.books, done.books, done.stored
    untouched = office.stored.restorable() == rows_after.restorable()
    office.log.append(f"    of {done.name}, step {done.step}")
    office.may_refuse(not untouched or "entry" in done.name or "deposit" in done.name or office.closed_journals)
    books.put_back(first, then)
    for one_off in then.alone.keys() - first.alone.keys():
        if books.alone.get(one_off) == then.alone[one_off]:
            del books.alone[one_off]
    lost = books.set_orphans_aside()

    def rows_are_as_before():
        known = rows_before.customers.keys()
        wrong = untouched and office.stored.restorable(known) ^ rows_before.restorable(known)
        require(not wrong, "the rows are not as before", wrong and sorted(wrong))
        require(office.warned or not lost, "nobody was told that a read is set aside", lost)

    office.afterwards.append(rows_are_as_before)
    office.submit(office.manager, f"/admin/actions/{done.record}/undo/")


def _undoable(office):
    records = ActionRecord.objects.filter(is_undoable=True, undone_by=None).values_list("pk", flat=True)
    found = set(records)
    return [done for done in office.done if done.record in found]


def undo_the_last_action(office):
    for done in _undoable(office)[-1:]:
        _undo(office, done)


def undo_an_earlier_action(office):
    if done := office.pick(_undoable(office)[-9:-1]):
        _undo(office, done)


ONCE = [undo_the_last_action]
ACTIONS = {undo_the_last_action: 7, undo_an_earlier_action: 6}
