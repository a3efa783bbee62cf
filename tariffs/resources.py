"""The files of plans and prices."""

from collections.abc import Collection, Iterable
from datetime import date
from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from bizden.actions import Subject
from bizden.months import iso_month, month_of
from bizden.tables.cells import Table
from bizden.tables.columns import CODE, DATE, MONTH, YES_NO, Column, Number, Parsed, Reference, Text, unprintable
from bizden.tables.numbers import KWH, UNIT_PRICE, YEN
from bizden.tables.report import Row
from bizden.tables.resources import TableResource
from bizden.text import narrow
from tariffs import means
from tariffs.areas import parse_area
from tariffs.models import FuelPrice, Levy, MarketPrice, Plan, PlanVersion, SpotPrice, Subsidy, Terms
from tariffs.rating.areas import AREA_NAMES

WITH_TAX = frozenset({"税込", "税込み"})
WITHOUT_TAX = frozenset({"税抜", "税抜き", "税別"})
PRICE = Number(places=2, most=9999, units=UNIT_PRICE | WITH_TAX)
MARKET_PRICE = Number(places=2, most=9999, units=UNIT_PRICE | WITHOUT_TAX)
MONTHLY_PRICE = Number(places=2, most=9_999_999, units=YEN | WITH_TAX | {"円/月"})
LIMIT = Number(places=0, most=1_000_000, units=KWH)
AREA = Column("area", Parsed(parse_area), "エリア 供給エリア エリア名 地域 供給区域", required=True, example="東京")
TERMS = Column("terms", Reference(Terms, "name"), "約款 約款コード", attribute="terms_id")
FROM_MONTH = Column("from_month", MONTH, "適用開始月 開始月 適用開始年月 開始年月", required=True, example="2025/05")
_BASE_UNITS = {"10a": "10A", "kva": "kVA", "kw": "kW", "contract": "contract", "契約": "contract"}


def parse_base_unit(typed: str) -> str:
    text = "".join(narrow(typed).lower().split()).removesuffix("あたり").removesuffix("につき")
    if unit := _BASE_UNITS.get(text) or _BASE_UNITS.get(text.removeprefix("1")):
        return unit
    raise ValueError(str(_("Write 10A, kVA, kW or contract.")))


class PlanResource(TableResource):
    kind, title = "plans", _("Plans")
    key, family, month_field = ("plan", "from_month"), "plan", "from_month"
    columns = [
        Column(
            "plan", CODE, "プラン プランコード 料金プラン plan_code", required=True, attribute="plan.code", example="B"
        ),
        Column(
            "name", Text(100, caution=unprintable), "プラン名 名称 名前 plan_name", required=True, example="従量電灯B"
        ),
        FROM_MONTH,
        Column("base_unit", Parsed(parse_base_unit), "基本料金単位 基本料金の単位 単位", required=True, example="10A"),
        Column("base_price", MONTHLY_PRICE, "基本料金 基本料金単価", required=True, example="311.75"),
        Column("included_kwh", LIMIT, "最低料金に含むkWh 最低料金適用電力量"),
        Column("limit_1", LIMIT, "第1段階上限 第1段階の上限 第一段階上限", example="120"),
        Column("limit_2", LIMIT, "第2段階上限 第2段階の上限 第二段階上限", example="300"),
        Column("price_1", PRICE, "第1段階単価 第1段階料金 第一段階単価", required=True, example="29.80"),
        Column("price_2", PRICE, "第2段階単価 第2段階料金 第二段階単価", example="36.40"),
        Column("price_3", PRICE, "第3段階単価 第3段階料金 第三段階単価", example="40.49"),
        Column("summer_price", PRICE, "夏季単価 夏季料金"),
        Column(
            "proration_days", Number(places=0, most=366, units=frozenset({"日", "days"})), "日割許容日数 日割の許容日数"
        ),
        Column("from_date", DATE, "適用開始日 使用分の適用開始日"),
        Column("minimum_block", YES_NO, "最低料金制 最低料金の定額部分"),
        Column("minimum_monthly", MONTHLY_PRICE, "最低月額料金"),
        Column("deemed_kw", Number(places=2, most=99, units=frozenset({"kw"})), "みなし契約電力 みなしkW"),
        Column("prorate_moves", YES_NO, "開始・終了時は常に日割 常に日割"),
    ]

    class Meta:
        model = PlanVersion

    def subject_of(self, instances: list[Any]) -> Subject:
        return Subject.of(plans=[version.plan_id for version in instances])

    def assign(self, instance: Any, row: Row, names: Iterable[str]) -> Any:
        code = row.values["plan"]
        instance.plan, is_new = Plan.objects.get_or_create(code=code)
        if is_new and code.isdigit() and (twin := Plan.objects.filter(code__regex=f"^0+{code}$").first()):
            self.warn(
                row,
                "plan",
                _("This makes a new plan beside %(code)s. Has Excel dropped leading zeros?") % {"code": twin.code},
            )
        return super().assign(instance, row, set(names) - {"plan"})


class SpotResource(TableResource):
    kind, title = "spot", _("JEPX spot prices")
    key, family = ("day", "slot"), "day"
    columns = [
        Column("day", DATE, "受渡日 年月日 date", required=True, example="2025/04/01"),
        Column("slot", Number(places=0, least=1, most=means.SLOTS_A_DAY), "時刻コード", required=True, example="1"),
        *(Column(area, MARKET_PRICE, f"エリアプライス{name}", example="12.50") for area, name in AREA_NAMES.items()),
    ]

    class Meta:
        model = SpotPrice

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.months: set[date] = set()

    def missing(self, found: Collection[str]) -> list[str]:
        return [column.aliases[0] for column in self.columns if column.name not in found]

    def stored(self, rows: list[Row]) -> QuerySet:
        days = {row.values["day"] for row in rows}
        self.months |= set(map(month_of, days))
        return SpotPrice.objects.filter(day__in=days)

    def finish(self) -> None:
        for month in sorted(self.months):
            self.scopes += means.refresh(month)


class MarketPriceResource(TableResource):
    kind, title = "market-prices", _("Monthly market prices")
    key, family, month_field = ("month", "area", "terms"), "month", "month"
    across = ("area", "price")
    columns = [
        Column("month", MONTH, "年月 月 対象月 対象年月", required=True, example="2025/04"),
        AREA,
        Column("price", MARKET_PRICE, "単価 市場価格 調達単価 価格", required=True, example="11.45"),
        TERMS,
    ]

    class Meta:
        model = MarketPrice


class FuelResource(TableResource):
    kind, title = "fuel", _("Fuel prices")
    key, family, month_field = ("month", "area", "terms"), "month", "month"
    across = ("area", "price")
    columns = [
        Column(
            "month",
            MONTH,
            "検針月 年月 月 請求月 対象月 適用月 対象年月 適用年月 bill_month",
            required=True,
            example="2025/08",
        ),
        AREA,
        Column(
            "price",
            Number(places=2, least=-999, most=999, units=UNIT_PRICE | WITH_TAX),
            "単価 燃料費調整単価 燃調単価 燃料費等調整単価 価格",
            required=True,
            example="-9.25",
        ),
        Column(
            "includes_subsidy",
            YES_NO,
            "値引き込み 政府支援の値引き込み 政府支援込み 補助込み 補助金込み 値引込 補助込 激変緩和込み",
            example="はい",
        ),
        Column("source", Text(200), "出典"),
        Column(
            "block_price",
            Number(places=2, least=-99_999, most=99_999, units=YEN | WITH_TAX),
            "最低料金部分の単価 最低料金部分 最低料金単価",
        ),
        TERMS,
    ]

    class Meta:
        model = FuelPrice


class RateResource(TableResource):
    key, family = ("from_month",), "from_month"
    columns = [
        FROM_MONTH,
        Column("to_month", MONTH, "適用終了月 終了月 適用終了年月 終了年月", required=True, example="2026/04"),
        Column("price", PRICE, "単価 賦課金単価 再エネ賦課金単価 値引き単価 価格", required=True, example="3.98"),
    ]

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.checked: list[tuple[Any, Row]] = []

    def check(self, instance: Any, row: Row) -> None:
        super().check(instance, row)
        self.checked.append((instance, row))

    def finish(self) -> None:
        for instance, row in self.checked:
            if message := instance.pk and instance.overlap():
                self.error(row, "from_month", message)


class LevyResource(RateResource):
    kind, title = "levy", _("Renewable energy levy")

    class Meta:
        model = Levy


class SubsidyResource(RateResource):
    kind, title = "subsidy", _("Government subsidy")

    class Meta:
        model = Subsidy


def means_table(queryset: QuerySet) -> Table:
    rows = (
        (iso_month(mean.month), mean.area, mean.price, YES_NO.render(mean.complete), mean.last_day) for mean in queryset
    )
    return Table(["month", "area", "price", "complete", "last_day"], rows)
