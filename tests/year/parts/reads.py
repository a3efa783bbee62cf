"""Reads that come on time, late, twice and mistyped."""

from datetime import timedelta

from bizden.months import add_months, day_in, iso_month, month_of
from tests.year.model import unbilled
from tests.year.model.books import DAY
from tests.year.model.rows import Contract, Read
from tests.year.opening import TAKEN_OVER


def _is_free(books, point, day):
    return not books.find(Read, point=point, day=day, aside=False) and (point, day) not in books.former_days


def _some_period(office):
    periods = sorted(office.books.periods(), key=lambda period: period.end)
    return office.pick_near(periods[-12:] if office.sometimes(0.7) else periods, lambda period: period.read.point)


def _page(office, read):
    return f"/admin/reads/{office.stored.read(read)}/"


def import_the_months_reads(office):
    """Some are missing, some a day or two off, and some state their period."""
    books, rows = office.books, []
    for contract in books.all(Contract):
        day = min(office.day_near(day_in(month_of(office.today), contract.read_day), 2, 2), office.today)
        day = contract.end if contract.until <= office.today else day
        previous = max((period.end for period in books.periods(contract)), default=contract.start)
        stated = max(day - timedelta(30), previous) if office.sometimes(0.2) else None
        if previous < TAKEN_OVER < day:
            stated = TAKEN_OVER
        if day > previous and _is_free(books, contract.point, day) and office.sometimes(0.9):
            read = books.add(Read, contract.point, day, office.chance.randint(150, 450), stated)
            rows.append((read.point, day, stated, read.kwh))
    if rows:
        office.load("reads", "supply_point,read_date,period_start,kwh", *rows)


def enter_a_late_read(office):
    missing = [one for one in unbilled.listed(office.books, office.today) if not one.read]
    if stretch := office.pick_near(missing, lambda one: one.contract.point):
        point, day = stretch.contract.point, stretch.start + timedelta(30) if stretch.kind == "no_read" else stretch.end
        if _is_free(office.books, point, day):
            office.books.add(Read, point, day, 250)
            office.submit(office.clerk, "/admin/billing/read/add/", supply_point=point, read_date=day, kwh=250)


def enter_a_stray_read(office):
    if period := _some_period(office):
        point, day = period.read.point, office.day_near(period.end, 20, 12)
        if _is_free(office.books, point, day):
            office.books.add(Read, point, day, 40)
            office.load("reads", "supply_point,read_date,kwh", (point, day, 40))


def _move(office, period, day):
    """A period that was stated to start on the read's date follows it."""
    books, read = office.books, period.read
    books.edit(read, day=day)
    books.former_days[read.point, read.day] = read.id
    office.may_refuse(books.holder(read.point, day - DAY) != period.contract)
    later = [one for one in books.reads(read.point) if one.day > day]
    if later and later[0].start == read.day and later[0].day <= period.contract.until:
        books.edit(later[0], start=day)


def correct_a_read(office):
    if not (period := _some_period(office)):
        return
    books, read, chance = office.books, period.read, office.chance
    match chance.choice(["kwh", "day", "day", "start", "month"]):
        case "kwh":
            typed = {"kwh": books.edit(read, kwh=chance.choice([0, 301, 5000])).kwh}
        case "day":
            typed = {"read_date": office.day_near(read.day, *chance.choice([(4, 4), (9, 9), (45, 30)]))}
            if not _is_free(books, read.point, typed["read_date"]):
                return
            _move(office, period, typed["read_date"])
        case "start":
            typed = {"period_start": None if read.start else period.start + timedelta(chance.choice([-2, 1, 3, 5]))}
            books.edit(read, start=typed["period_start"])
        case _:
            month = books.edit(
                read, month=None if read.month else add_months(period.month, chance.choice([-1, 1]))
            ).month
            typed = {"bill_month": month and iso_month(month)}
    office.submit(office.clerk, _page(office, read), **typed)


def move_a_read_by_file(office):
    if period := _some_period(office):
        read, day = period.read, office.day_near(period.end, 12, 12)
        if _is_free(office.books, read.point, day):
            _move(office, period, day)
            office.load("reads", "supply_point,old_read_date,read_date,kwh", (read.point, read.day, day, read.kwh))


def import_a_moved_read_again(office):
    """The grid's file still has the date that staff have corrected. It means nothing."""
    books = office.books
    moved = [
        (point, day, read.kwh)
        for (point, day), key in books.former_days.items()
        if (read := books.get(Read, key)) and not read.aside and not books.find(Read, point=point, day=day)
    ]
    if row := office.pick(moved):
        office.load("reads", "supply_point,read_date,kwh", row)


def set_a_read_aside(office):
    books = office.books
    waiting = [read for read in books.all(Read, aside=False) if read.id not in books.issued]
    if read := office.pick_near(waiting if office.sometimes(0.8) else books.all(Read, aside=False)):
        books.edit(read, aside=True)
        office.must_refuse(read.id in books.issued and "the read has an invoice")
        office.post(office.clerk, _page(office, read), set_aside="")


def restore_a_read(office):
    books = office.books
    read = office.pick_near(books.all(Read, aside=True))
    if read and len(books.all(Read, point=read.point, day=read.day, aside=True)) == 1 and office.stored.read(read):
        office.must_refuse(books.find(Read, point=read.point, day=read.day, aside=False) and "that day has a read")
        books.add(Read, *read[1:-1])
        office.post(office.clerk, _page(office, read), restore="")


MONTHLY = [(1, import_the_months_reads, 0.95)]
ACTIONS = {
    enter_a_late_read: 4,
    enter_a_stray_read: 1.5,
    correct_a_read: 6,
    move_a_read_by_file: 1.5,
    import_a_moved_read_again: 1,
    set_a_read_aside: 2,
    restore_a_read: 2,
}
