from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import Decimal
from statistics import median_low

from django.db.models import Max, QuerySet
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.models import Contract, Read, ReadVersion
from billing.models.contracts import SUPPLY_FIELDS
from billing.resources import supply_point_column
from bizden.db import bulk
from bizden.money import half_up, plain
from bizden.tables.columns import DATE, MONTH, Column, Number
from bizden.tables.numbers import KWH
from bizden.tables.report import Row
from bizden.tables.resources import TableResource
from tariffs.rating import Supply

MOST_KWH = 9_999_999
NEIGHBOURHOOD = timedelta(130)
"""How far back stored reads are loaded, to compare usage with."""
UNUSUAL = 5
"""The factor between usual and unusual daily usage. A wrong multiplier is 10 or more."""
LOW_VOLTAGE_KW = 50
_REGISTER = Number(places=4, most=9_999_999_999, units=KWH)
_REGISTER_NAMES = ("previous_reading", "current_reading", "multiplier", "digits")
_VALUES = ("period_start", "bill_month", "kwh", *_REGISTER_NAMES)


@dataclass
class Timeline:
    """One contract's reads around the dates of a batch."""

    supply: Supply
    reads: dict[date, Read] = field(default_factory=dict)
    rows: dict[date, Row] = field(default_factory=dict)
    cancelled: list[tuple[date, Decimal]] = field(default_factory=list)
    read_before: date | None = None
    """The last read date before those loaded."""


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
    ]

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
        self.now, self.new, self.changed, self.versions = (
            timezone.now(),
            list[Read](),
            list[Read](),
            list[ReadVersion](),
        )
        for contract_id, timeline in self._timelines(rows).items():
            self._merge(contract_id, timeline)
        bulk.insert_all(self.versions)
        bulk.update_all(self.changed)
        bulk.insert_all(self.new)
        if self.changed:
            self.scopes.append({"reads": [read.pk for read in self.changed]})

    def _timelines(self, rows: list[Row]) -> dict[int, Timeline]:
        supplies = defaultdict(list)
        found = Contract.objects.filter(supply_point__among={row.values["supply_point"] for row in rows}).order_by()
        for pk, point, *supply in found.values_list("pk", "supply_point", *SUPPLY_FIELDS):
            supplies[point].append((pk, Supply(*supply)))
        timelines: dict[int, Timeline] = {}
        for row in rows:
            point, day = self.key_of(row)
            for pk, supply in supplies[point]:
                if supply.start_date < day <= (supply.end_date or date.max):
                    timelines.setdefault(pk, Timeline(supply)).rows[day] = row
                    break
            else:
                if supplies[point]:
                    self.error(row, "read_date", _("The supply point has no contract on the day before this date."))
                else:
                    self.error(
                        row,
                        "supply_point",
                        _("No contract has this supply point. Check its 22 digits, which Excel may have rounded."),
                    )
        if not timelines:
            return {}

        since = min(row.values["read_date"] for row in rows) - NEIGHBOURHOOD
        for read in Read.objects.filter(contract__among=timelines, read_date__gte=since).order_by():
            if read.void:
                timelines[read.contract_id].cancelled.append((read.read_date, read.kwh))
            else:
                timelines[read.contract_id].reads[read.read_date] = read
        stored = Read.objects.filter(void=False).order_by()
        older = [
            pk
            for pk, line in timelines.items()
            if line.supply.start_date < since and min(line.reads, default=date.max) >= min(line.rows)
        ]
        for pk, day in (
            stored.filter(contract__among=older, read_date__lt=since).values_list("contract").annotate(Max("read_date"))
        ):
            timelines[pk].read_before = day
        return timelines

    def _merge(self, contract_id: int, timeline: Timeline) -> None:
        """Walks the stored and the incoming reads in date order."""
        last_end = timeline.read_before or timeline.supply.start_date
        inserted: tuple[Row, date] | None = None  # The new read just before this one, and where their run began.
        written = []
        days = sorted(timeline.reads.keys() | timeline.rows.keys())
        for index, day in enumerate(days):
            row, read = timeline.rows.get(day), timeline.reads.get(day)
            blame = row or (inserted and inserted[0])
            if blame:
                before = ReadVersion.of(read) if read else None
                read = timeline.reads[day] = read or Read(contract_id=contract_id, read_date=day)
                errors = self.report.counts["error"]
                if before and inserted and not read.start_given and read.period_start == inserted[1]:
                    read.period_start = last_end
                    message = _("The stored read of %(day)s now starts here. Check its usage.")
                    self.warn(inserted[0], "read_date", message % {"day": day})
                if row:
                    self._take(read, row, last_end)
                if not read.month_given:
                    read.bill_month = timeline.supply.bill_month(read.period_start, day)
                self._check_period(read, blame, last_end, timeline.supply, own=bool(row))
                if errors == self.report.counts["error"] and self._record(read, before, row) and row:
                    written.append((index, row))
                inserted = None if before or not row else (row, inserted[1] if inserted else read.period_start)
            last_end = day
        for index, row in written:
            read = timeline.reads[days[index]]
            self._compare(read, row, [timeline.reads[day] for day in days[max(index - 4, 0) : index + 5]])
            if (read.read_date, read.kwh) in timeline.cancelled:
                self.warn(row, "kwh", _("The same read was cancelled earlier. Importing it will bill it again."))

    def _take(self, read: Read, row: Row, last_end: date) -> None:
        values = row.values
        if "period_start" in values or not read.pk:
            read.start_given = values.get("period_start") is not None
            read.period_start = values.get("period_start") or last_end
        if "bill_month" in values:
            read.month_given, read.bill_month = values["bill_month"] is not None, values["bill_month"]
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
        name, span = (
            "period_start" if own else "read_date",
            {"start": read.period_start, "end": read.read_date, "day": last_end},
        )
        if read.period_start >= read.read_date:
            self.error(row, name, _("A period must start before its read date."))
        elif read.period_start < supply.start_date:
            self.error(row, name, _("The period starts before the contract, on %(day)s.") % {"day": supply.start_date})
        elif read.period_start < last_end:
            self.error(row, name, _("The period from %(start)s to %(end)s overlaps the one read on %(day)s.") % span)
        elif read.period_start > last_end and (not read.pk or not own):
            self.warn(row, name, _("No read covers %(day)s to %(start)s.") % span)

    def _record(self, read: Read, before: ReadVersion | None, row: Row | None) -> bool:
        changes = {
            name: (old, new)
            for name in _VALUES
            if (old := before and getattr(before, name)) != (new := getattr(read, name))
        }
        if row:
            self.tally(row, changes, new=before is None)
        if not changes:
            return False
        read.entered_by_id, read.entered_at = self.history["user_id"], self.now
        if row:
            read.source_id, read.source_line = row.source.file_id, row.line or None
        if before:
            self.versions.append(before)
        (self.changed if before else self.new).append(read)
        return True

    def _compare(self, read: Read, row: Row, around: list[Read]) -> None:
        """Warns of what is possible but unlikely."""
        sound = (r for r in around if r is not read and r.kwh is not None and r.period_start < r.read_date)
        near = [r for r in sound if abs(r.read_date - read.read_date) <= NEIGHBOURHOOD]
        days = (read.read_date - read.period_start).days
        name = "kwh" if row.values.get("kwh") is not None else "current_reading"
        usual = median_low(r.kwh * days / (r.read_date - r.period_start).days for r in near) if near else read.kwh
        low, high = sorted((usual, read.kwh))
        if high > UNUSUAL * low and high - low > 100 and usual:
            message = _("%(kwh)s kWh is far from this contract's usual %(usual)s. Is the multiplier right?")
            self.warn(row, name, message % {"kwh": plain(read.kwh), "usual": half_up(usual)})
        elif read.kwh > LOW_VOLTAGE_KW * 24 * days:
            self.warn(row, name, _("This is more than a low-voltage supply can deliver."))
        if any(other.bill_month == read.bill_month for other in near):
            self.warn(row, "read_date", _("The contract has another read in the same bill month."))
        if abs((read.read_date - read.bill_month).days) > 75:
            self.warn(row, "bill_month", _("This is far from the read date."))
