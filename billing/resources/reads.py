from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import cache, lru_cache
from itertools import repeat
from operator import attrgetter

from django.db.models import F, Max, Q, QuerySet
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.models import Contract, OneOff, Read, ReadVersion
from billing.resources import NO_CONTRACT, read_doubts, supply_point_column
from billing.resources.read_doubts import NEIGHBOURHOOD
from billing.supply import periods
from bizden import actions
from bizden.actions import Subject
from bizden.db import bulk
from bizden.money import half_up, plain
from bizden.tables.columns import DATE, MONTH, Column, Number
from bizden.tables.numbers import KWH
from bizden.tables.report import Row
from bizden.tables.resources import TableResource
from tariffs.rating import Supply

MOST_KWH = 9_999_999
_REGISTER = Number(places=4, most=9_999_999_999, units=KWH)
_REGISTER_NAMES = ("previous_reading", "current_reading", "multiplier", "digits")
_VALUES = ("read_date", "period_start", "bill_month", "kwh", "summer_kwh", *_REGISTER_NAMES)
_values_of = attrgetter(*_VALUES)


@dataclass
class Timeline:
    """One contract's reads around the dates of a batch."""

    supply: Supply
    reads: dict[date, Read] = field(default_factory=dict)
    rows: dict[date, Row] = field(default_factory=dict)
    cancelled: list[tuple[date, Decimal]] = field(default_factory=list)
    read_before: date | None = None
    """The last read date before those loaded."""
    moved: dict[date, Row] = field(default_factory=dict)
    """By the date that a row takes a stored read away from."""
    point: str = ""


class ReadResource(TableResource):
    kind, title, order = "reads", _("Meter reads"), 1
    key, family, month_field = ("supply_point", "read_date"), "supply_point", "bill_month"
    columns = [
        supply_point_column("contract.supply_point"),
        Column(
            "read_date",
            DATE,
            "検針日 今回検針日 検針年月日 今回検針年月日 当月検針日",
            required=True,
            example="2025/08/05",
        ),
        Column("period_start", DATE, "前回検針日 使用期間開始日 前回検針年月日 前月検針日", example="2025/07/04"),
        Column("bill_month", MONTH, "検針月 請求月 請求年月 検針年月", example="2025/08"),
        Column(
            "kwh",
            Number(places=6, most=MOST_KWH, units=KWH),
            "使用量 使用電力量 ご使用量 電力使用量 確定使用量 usage",
            example="312",
        ),
        Column("previous_reading", _REGISTER, "前回指示数 前回指針"),
        Column("current_reading", _REGISTER, "今回指示数 今回指針"),
        Column("multiplier", Number(places=2, most=999_999, units=frozenset({"倍"})), "乗率 倍率 計器乗率"),
        Column("digits", Number(places=0, least=1, most=10, units=frozenset({"桁"})), "桁数"),
        Column("summer_kwh", Number(places=6, most=MOST_KWH, units=KWH), "夏季使用量 夏季使用電力量 うち夏季"),
        Column("old_read_date", DATE, "訂正前の検針日 旧検針日 変更前検針日"),
    ]
    import_only = ("old_read_date",)
    is_by_hand = False
    """Whether a person has typed the row, who therefore means it even where it looks like an old file's."""

    class Meta:
        model = Read

    def get_queryset(self) -> QuerySet:
        return Read.objects.filter(void=False).order_by("pk")

    def missing(self, found: Collection[str]) -> list[str]:
        has_usage = "kwh" in found or ("previous_reading" in found and "current_reading" in found)
        return super().missing(found) + ([] if has_usage else ["kwh (使用量) / previous_reading + current_reading"])

    def tidy(self, row: Row) -> None:
        values = row.values
        absent = [name for name in _REGISTER_NAMES[:2] if values.get(name) is None]
        if values.get("kwh") is None and absent:
            name = "kwh" if "kwh" in values and len(absent) == 2 else absent[0]
            self.error(row, name, _("Usage is missing. An empty cell is not zero."))
        if values.get("multiplier") == 0:
            self.error(row, "multiplier", _("This cannot be zero."))

    def store(self, rows: list[Row]) -> None:
        self.now, self.today = timezone.now(), timezone.localdate()
        # Made once a batch, as most rows may need them.
        self.blank = bulk.blanks(Read, entered_by_id=self.history["user_id"], entered_at=self.now)
        gap = str(_("No read covers %(day)s to %(start)s."))
        self.gap = cache(lambda day, start: gap % {"day": day, "start": start})
        self.new, self.changed, self.versions = list[Read](), list[Read](), list[ReadVersion]()
        any_moves = any(row.values.get("old_read_date") for row in rows)
        timelines = self._timelines(rows)
        if not self.is_by_hand:
            self._pass_over_moved(timelines)
        for contract_id, timeline in timelines.items():
            if not any_moves or self._move(timeline):
                self._merge(contract_id, timeline)
        if self.report.counts["error"]:  # Nothing will be kept, and what has gone wrong might clash with a stored read.
            return
        actions.widen(Subject.of(points=[timelines[read.contract_id].point for read in self.changed]))
        periods.store(self.changed, self.versions)
        bulk.insert_all(self.new)
        if self.changed:
            self.scopes.append({"reads": [read.pk for read in self.changed]})
        # A one-off of these months, or one that has gone on to another month, may now belong on another bill.
        months = {read.bill_month for read in (*self.new, *self.changed, *self.versions)}
        one_offs = OneOff.objects.filter(
            Q(bill_month__in=months) | Q(invoice=None) | ~Q(invoice__bill_month=F("bill_month")),
            supply_point__among={row.values["supply_point"] for row in rows} if months else (),
        )
        if points := list(one_offs.order_by().values_list("supply_point", flat=True).distinct()):
            self.scopes.append({"points": points})

    def _timelines(self, rows: list[Row]) -> dict[int, Timeline]:
        supplies = defaultdict(list)
        found = Contract.objects.filter(supply_point__among={row.values["supply_point"] for row in rows}).order_by()
        for pk, point, *dates in found.values_list("pk", "supply_point", "read_day", "start_date", "end_date"):
            supplies[point].append((pk, _dates_of_supply(*dates)))
        timelines: dict[int, Timeline] = {}
        for row in rows:
            point, day = self.key_of(row)
            for pk, supply in supplies[point]:
                if supply.start_date < day <= (supply.end_date or date.max):
                    timelines.setdefault(pk, Timeline(supply, point=point)).rows[day] = row
                    break
            else:
                if ends := [supply.end_date for _pk, supply in supplies[point] if (supply.end_date or day) < day]:
                    message = _("The supply point has no contract on the day before this date: it ended on %(day)s.")
                    self.error(row, "read_date", message % {"day": max(filter(None, ends))})
                elif supplies[point]:
                    self.error(row, "read_date", _("The supply point has no contract on the day before this date."))
                else:
                    self.error(row, "supply_point", NO_CONTRACT)
        if not timelines:
            return {}

        since = min(map(_earliest_day, rows)) - NEIGHBOURHOOD
        for read in Read.objects.filter(contract__among=timelines, read_date__gte=since).order_by():
            if read.void:
                timelines[read.contract_id].cancelled.append((read.read_date, read.kwh))
            else:
                timelines[read.contract_id].reads[read.read_date] = read
        points = {line.point for line in timelines.values()}
        if withdrawn := dict(
            Contract._base_manager.filter(supply_point__among=points, withdrawn=True).values_list("pk", "supply_point")
        ):
            for pk, day, kwh in Read.objects.filter(contract__among=withdrawn).values_list(
                "contract", "read_date", "kwh"
            ):
                for line in (line for line in timelines.values() if line.point == withdrawn[pk]):
                    line.cancelled.append((day, kwh))
        stored = Read.objects.filter(void=False).order_by()
        older = [
            pk
            for pk, line in timelines.items()
            if line.supply.start_date < since
            and (not line.reads or min(line.reads) >= min(map(_earliest_day, line.rows.values())))
        ]
        for pk, day in (
            stored.filter(contract__among=older, read_date__lt=since).values_list("contract").annotate(Max("read_date"))
        ):
            timelines[pk].read_before = day
        return timelines

    def _pass_over_moved(self, timelines: dict[int, Timeline]) -> None:
        """Drops each row that gives a read as it was before staff corrected its date, as an old file does."""
        stored = {read.pk: read for timeline in timelines.values() for read in timeline.reads.values()}
        versions = ReadVersion.objects.filter(read__among=stored).exclude(read_date=F("read__read_date"))
        for pk, day, kwh in versions.order_by("pk").values_list("read", "read_date", "kwh") if stored else ():
            read, timeline = stored[pk], timelines[stored[pk].contract_id]
            row = timeline.rows.get(day) if day and day not in timeline.reads else None
            if day and row and not row.values.get("old_read_date") and _usage_of(row) in (kwh, read.kwh):
                message = _("Staff have corrected the date of this read to %(day)s, so the row is passed over.")
                self.warn(row, "read_date", message % {"day": read.read_date})
                self.tally(timeline.rows.pop(day), {}, new=False)

    def _move(self, timeline: Timeline) -> bool:
        """Puts the reads that rows name by `old_read_date` under their new dates. Returns whether all could be."""
        errors = self.report.counts["error"]
        for day, row in timeline.rows.items():
            if (old := row.values.get("old_read_date") or day) == day:
                continue
            if old in timeline.rows or old in timeline.moved:
                self.error(row, "old_read_date", _("Another row is about the read of that day."))
            elif old in timeline.reads and day in timeline.reads:
                self.error(row, "read_date", _("The supply point already has a read on that day."))
            elif old in timeline.reads:
                timeline.reads[day], timeline.moved[old] = timeline.reads.pop(old), row
            elif day not in timeline.reads:  # Otherwise it has been moved before.
                self.error(row, "old_read_date", _("The contract of the new date has no read on this day."))
        return errors == self.report.counts["error"]

    def _merge(self, contract_id: int, timeline: Timeline) -> None:
        """Walks the stored and the incoming reads in date order."""
        last_end = timeline.read_before or timeline.supply.start_date
        cause: Row | None = None  # The row that has just put a read in or taken one away, which the next one feels.
        written = []
        days = sorted(timeline.reads.keys() | timeline.rows.keys())
        for day in sorted([*days, *timeline.moved]) if timeline.moved else days:
            row, read = timeline.rows.get(day), timeline.reads.get(day)
            if day in timeline.moved:
                cause = timeline.moved[day]
                continue
            arrives = read is None or read.read_date != day
            if blame := row or cause:
                before = ReadVersion.of(read) if read else None
                read = timeline.reads[day] = read or self.blank()
                errors, given = self.report.counts["error"], (read.start_given, read.month_given)
                read.contract_id, read.read_date = contract_id, day
                self._place(read, row, last_end, timeline)
                if before and not row and before.period_start != read.period_start:
                    message = _("The stored read of %(day)s now starts on %(start)s. Check its usage.")
                    self.warn(blame, "read_date", message % {"day": day, "start": read.period_start})
                if row:
                    self._take(read, row)
                self._check_period(read, blame, last_end, timeline.supply, own=bool(row))
                if errors == self.report.counts["error"] and self._record(read, before, row, given) and row:
                    written.append((days.index(day), row))
            cause, last_end = row if arrives else None, day
        for index, row in written:
            read = timeline.reads[days[index]]
            around = [timeline.reads[day] for day in days[max(index - 4, 0) : index + 5]]
            for name, doubt in read_doubts.of(read, row, around, timeline.supply, self.today):
                self.warn(row, name, doubt)
            if (read.read_date, read.kwh) in timeline.cancelled:
                self.warn(row, "kwh", _("The same read was cancelled earlier. Importing it will bill it again."))

    def _place(self, read: Read, row: Row | None, last_end: date, timeline: Timeline) -> None:
        """Sets the start and the bill month. A stored read that is given what it would derive goes on deriving it."""
        values, stays_derived = row.values if row else {}, bool(read.id)
        if "period_start" in values:
            start = values["period_start"]
            read.start_given = start is not None and not (stays_derived and not read.start_given and start == last_end)
            read.period_start = start
        elif read.start_given and (mover := timeline.moved.get(read.period_start)):
            # It was stated as the previous read's date, so it follows that read.
            read.period_start = last_end if mover.values["read_date"] == last_end else read.period_start
        if not read.start_given:
            read.period_start = last_end
        derived = timeline.supply.bill_month(read.period_start, read.read_date)
        if "bill_month" in values:
            month = values["bill_month"]
            read.month_given = month is not None and not (stays_derived and not read.month_given and month == derived)
            read.bill_month = month
        if not read.month_given:
            read.bill_month = derived

    def _take(self, read: Read, row: Row) -> None:
        self._take_usage(read, row)
        read.summer_kwh = row.values.get("summer_kwh", read.summer_kwh)
        if read.summer_kwh is not None and read.kwh is not None and read.summer_kwh > read.kwh:
            self.error(row, "summer_kwh", _("The summer's usage is more than the whole period's."))

    def _take_usage(self, read: Read, row: Row) -> None:
        values = row.values
        self.assign(read, row, _REGISTER_NAMES)
        given = values.get("kwh")
        if values.get("previous_reading") is None or values.get("current_reading") is None:
            if given != read.kwh and "current_reading" not in values:  # The stored readings no longer explain it.
                read.previous_reading = read.current_reading = None
            read.kwh = given
            return
        read.kwh = self._from_register(read, row)
        if given is not None and read.kwh is not None:
            if half_up(given) != half_up(read.kwh):
                self.error(row, "kwh", _("The readings give %(kwh)s kWh instead.") % {"kwh": plain(read.kwh)})
            read.kwh = given

    def _from_register(self, read: Read, row: Row) -> Decimal | None:
        advance = read.current_reading - read.previous_reading
        if read.digits and max(read.current_reading, read.previous_reading) >= 10**read.digits:
            self.error(row, "digits", _("The readings have more digits than this."))
        elif advance < 0 and not read.digits:
            self.error(row, "current_reading", _("The register went backwards. If it rolled over, give its digits."))
        elif (kwh := (advance + (10 ** (read.digits or 0) if advance < 0 else 0)) * (read.multiplier or 1)) > MOST_KWH:
            self.error(row, "current_reading", _("This gives an impossible usage."))
        else:
            return kwh
        return None

    def _check_period(self, read: Read, row: Row, last_end: date, supply: Supply, *, own: bool) -> None:
        name = "period_start" if own else "read_date"
        if read.period_start >= read.read_date:
            self.error(row, name, _("A period must start before its read date."))
        elif read.period_start < supply.start_date:
            self.error(row, name, _("The period starts before the contract, on %(day)s.") % {"day": supply.start_date})
        elif read.period_start < last_end:
            span = {"start": read.period_start, "end": read.read_date, "day": last_end}
            self.error(row, name, _("The period from %(start)s to %(end)s overlaps the one read on %(day)s.") % span)
        elif read.period_start > last_end and (not read.id or not own):
            self.warn(row, name, self.gap(last_end, read.period_start))

    def _record(self, read: Read, before: ReadVersion | None, row: Row | None, given: tuple[bool, bool]) -> bool:
        changes = {}
        if before or self.wants_sample("new"):
            pairs = zip(_VALUES, _values_of(before) if before else repeat(None), _values_of(read), strict=False)
            changes = {name: (old, new) for name, old, new in pairs if old != new}
        if row:
            self.tally(row, changes, new=before is None)
        keeps_summer = before and read.summer_kwh is not None and "summer_kwh" not in changes
        if row and keeps_summer and changes.keys() & {"kwh", "read_date", "period_start"}:
            message = _("The usage in summer stays at %(kwh)s kWh, though the read changes. Check that figure too.")
            self.warn(row, "summer_kwh", message % {"kwh": plain(read.summer_kwh)})
        if before and not changes:
            if given != (read.start_given, read.month_given):
                self.changed.append(read)
            return False
        if row:
            read.source_id, read.source_line = row.source.file_id, row.line or None
        if before:
            read.entered_by_id, read.entered_at = self.history["user_id"], self.now
            self.versions.append(before)
        (self.changed if before else self.new).append(read)
        return True


@lru_cache(10_000)
def _dates_of_supply(read_day: int, start_date: date, end_date: date | None) -> Supply:
    """Placing a read takes nothing else of its contract."""
    return Supply("", 0, None, 0, read_day, start_date, end_date)


def _usage_of(row: Row) -> Decimal:
    values = row.values
    if values.get("kwh") is not None:
        return values["kwh"]
    return (values["current_reading"] - values["previous_reading"]) * (values.get("multiplier") or 1)


def _earliest_day(row: Row) -> date:
    return min(row.values["read_date"], row.values.get("old_read_date") or date.max)
