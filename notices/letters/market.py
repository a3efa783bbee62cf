"""The notice's sections on the market price: how it is used, and what it has been."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from math import ceil

from bizden.months import add_months, japanese_month, month_of, months_from
from notices.letters import clauses
from notices.letters.figures import Figures
from notices.letters.layout import Block, heading, paragraph, table
from tariffs.rating import MarketUnit, Rules
from tariffs.rating.areas import AREA_NAMES

CHART_MONTHS = 48


def month_label(month: date, unit: MarketUnit) -> str:
    incomplete = f"（{unit.last_day.day}日まで）" if unit.source == "provisional" and unit.last_day else ""
    return japanese_month(month) + incomplete


def how_it_works(figures: Figures, old: Rules | None, new: Rules, areas: list[str]) -> Iterator[Block]:
    revision = figures.revision
    yield heading("市場価格と調整のしくみ")
    own = f"{revision.supplier}が調達単価を示した月は、その単価を用います。" if revision.supplier else ""
    yield paragraph(
        f"市場価格とは、日本卸電力取引所（JEPX）のスポット市場における、ご使用場所のエリアの価格の1か月の平均（税抜、1銭未満は四捨五入）です。{own}"
    )
    if new.thresholds:
        yield paragraph(f"{new.market_name}の基準単価（円/kWh、税抜）", "caption")
        others = revision.competitors
        yield table(
            "c" * (3 + len(others)),
            ["エリア", "下限", "上限", *(f"参考：{other['name']}" for other in others)],
            (
                [AREA_NAMES[area], str(new.thresholds[area].lower), str(new.thresholds[area].upper)]
                + ["～".join(other["thresholds"].get(area, "―")) for other in others]
                for area in areas
            ),
        )
        tax = "消費税相当額を加算します" if new.add_tax else "消費税相当額を別に加算しません"
        yield paragraph(
            f"「上限」は加算が始まる価格、「下限」は差し引きが始まる価格です。その間（同額を含みます）の月は調整しません。計算した調整額には{tax}。",
            "note",
        )
    if old and old.bands and new.bands and old.bands != new.bands:
        yield from (paragraph("j係数（改定前）", "caption"), clauses.bands_table(old))
    if new.bands:
        yield from (
            paragraph("j係数（改定後）" if old and old.bands != new.bands else "j係数（変更はありません）", "caption"),
            clauses.bands_table(new),
        )
        yield paragraph(
            "市場価格の区分と、その月の燃料費調整単価（政府支援による値引き前）の符号で決まります。各区分は、次の区分の価格未満までです。",
            "note",
        )
    owners = "・".join(dict.fromkeys(AREA_NAMES[new.fuel_area or area] for area in areas))
    yield paragraph(f"燃料費調整額には、{owners}エリアの大手電力会社が公表する燃料費調整単価（低圧）を用います。")
    if revision.review_months:
        days = "と".join(f"{month}月1日" for month in sorted(revision.review_months))
        yield paragraph(f"調整の計算に用いる数値は、毎年{days}に見直します。")
    yield paragraph(f"各月のご請求には、{clauses.months_before(new.lag)}の市場価格を用います", "caption")
    bills = (add_months(month_of(new.effective), ahead) for ahead in range(3))
    yield {
        "type": "timeline",
        "steps": [
            (f"{japanese_month(new.price_month(month))}の市場価格", f"{japanese_month(month)}検針分のご請求")
            for month in bills
        ],
    }


def record(figures: Figures, new: Rules, areas: list[str]) -> Iterator[Block]:
    if not (known := [area for area in areas if figures.prices(area)]):
        return
    yield heading("これまでの市場価格（円/kWh、税抜）")
    for area in known:
        prices = figures.prices(area)
        recent = list(prices.items())[-3:]
        yield table(
            "c" * (1 + len(recent)),
            ["エリア", *(month_label(month, unit) for month, unit in recent)],
            [[AREA_NAMES[area], *(str(unit.price) for _month, unit in recent)]],
        ) | {"sticky": True}
        months = months_from(min(prices), max(prices))[-CHART_MONTHS:]
        limits = new.thresholds.get(area)
        values = [prices[month].price if month in prices else None for month in months]
        highest = max(*filter(None, values), limits.upper if limits else Decimal(1), Decimal(1))
        yield {
            "type": "chart",
            "top": ceil(highest / 20) * 20,
            "values": values,
            "labels": [
                japanese_month(month) if index % ceil(len(months) / 8) == 0 else ""
                for index, month in enumerate(months)
            ],
            "limits": [("上限", limits.upper), ("下限", limits.lower)] if limits else [],
        }
