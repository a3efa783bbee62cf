"""The notice's sections on the market price: how it is used, and what it has been."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from math import ceil

from bizden.money import SEN, half_up, plain
from bizden.months import add_months, month_of, months_from
from notices.letters import clauses
from notices.letters.calendar import WESTERN
from notices.letters.figures import Figures
from notices.letters.layout import Block, heading, paragraph, table
from tariffs.rating import MarketUnit, Rules
from tariffs.rating.areas import AREA_NAMES

CHART_MONTHS = 48


def month_label(month: date, unit: MarketUnit) -> str:
    return WESTERN.window(month, unit=unit)


def how_it_works(figures: Figures, old: Rules | None, new: Rules, areas: list[str]) -> Iterator[Block]:
    """How charges follow fuel and market prices, which every notice has to say."""
    if not (new.fuel or new.needs_market(areas[0])):
        return
    yield heading("電気料金が変動するしくみ")
    if new.fuel:
        prices = "、".join(dict.fromkeys(clauses.fuel_price(new, area, figures.setting) for area in areas))
        yield paragraph(
            f"燃料費調整額は、{prices}に、{'j係数と' if new.bands else ''}ご使用量を掛けた金額です。"
            "この単価は原油・LNG・石炭などの価格に応じて毎月変わり、プラスの月は電気料金に加算し、マイナスの月は差し引きます。"
        )
    if new.needs_market(areas[0]):
        yield from _market(figures, old, new, areas)
    if months := figures.revision.review_months:
        days = "と".join(f"{month}月1日" for month in sorted(months))
        yield paragraph(f"調整の計算に用いる数値は、毎年{days}に見直します。")


def _market(figures: Figures, old: Rules | None, new: Rules, areas: list[str]) -> Iterator[Block]:
    revision, calendar = figures.revision, figures.calendar
    own = f"{revision.supplier}が調達単価を示した月は、その単価を用います。" if revision.supplier else ""
    yield paragraph(
        "市場価格とは、日本卸電力取引所（JEPX）のスポット市場における、ご使用場所のエリアの価格を、"
        f"{clauses.window(new)}について平均したもの（税抜、{clauses.mean_rounding(new)}）です。{own}"
    )
    if new.thresholds:
        yield from _thresholds(figures, new, areas)
    if clauses.has_bands(new):
        same = old and clauses.has_bands(old) and old.bands == new.bands
        if old and clauses.has_bands(old) and not same:
            yield from (paragraph("j係数（改定前）", "caption"), clauses.bands_table(old))
        yield from (
            paragraph("j係数（変更はありません）" if same else "j係数（改定後）", "caption"),
            clauses.bands_table(new),
        )
        yield paragraph(
            "市場価格の区分と、その月の燃料費調整単価（政府支援による値引き前）の符号で決まります。各区分は、次の区分の価格未満までです。",
            "note",
        )
    yield paragraph(f"各月のご請求には、{clauses.window(new)}の市場価格を用います", "caption")
    bills = (add_months(month_of(new.effective), ahead) for ahead in range(3))
    yield {
        "type": "timeline",
        "steps": [
            (
                f"{calendar.window(new.price_month(month), new.window)}の市場価格",
                f"{calendar.month(month)}検針分のご請求",
            )
            for month in bills
        ],
    }


def _thresholds(figures: Figures, new: Rules, areas: list[str]) -> Iterator[Block]:
    others = figures.revision.competitors
    yield paragraph(f"{new.market_name}の基準単価（円/kWh、税抜）", "caption")
    yield table(
        "c" * (3 + len(others)),
        ["エリア", "還元基準単価", "追加請求基準単価", *(f"参考：{other['name']}" for other in others)],
        (
            [AREA_NAMES[area], str(new.thresholds[area].lower), str(new.thresholds[area].upper)]
            + ["～".join(other["thresholds"].get(area, "―")) for other in others]
            for area in areas
        ),
    )
    price = "市場価格" if new.coefficient == 1 else f"市場価格の{plain(new.coefficient)}倍"
    tax = "消費税相当額を加算します" if new.add_tax else "消費税相当額を別に加算しません"
    loss = "損失率は、送配電の途中で失われる電気の割合です。" if new.loss else ""
    yield paragraph(
        f"{price}が追加請求基準単価を上回ると加算し、還元基準単価を下回ると差し引きます。"
        f"どちらでもない月（同額を含みます）は調整しません。計算した調整額には{tax}。{loss}",
        "note",
    )


def record(figures: Figures, new: Rules, areas: list[str]) -> Iterator[Block]:
    if not (known := [area for area in areas if figures.prices(area)]):
        return
    yield heading("これまでの市場価格（各月の平均、円/kWh、税抜）")
    for area in known:
        prices = figures.prices(area)
        recent = list(prices.items())[-3:]
        yield table(
            "c" * (1 + len(recent)),
            ["エリア", *(figures.calendar.window(month, unit=unit) for month, unit in recent)],
            [[AREA_NAMES[area], *(str(unit.price) for _month, unit in recent)]],
        ) | {"sticky": True}
        months = months_from(min(prices), max(prices))[-CHART_MONTHS:]
        values = [prices[month].price if month in prices else None for month in months]
        lines = _lines_of_chart(new, area)
        highest = max([*filter(None, values), *(price for _name, price in lines), Decimal(1)])
        yield {
            "type": "chart",
            "top": ceil(highest / 20) * 20,
            "values": values,
            "labels": [
                figures.calendar.month(month) if index % ceil(len(months) / 6) == 0 else ""
                for index, month in enumerate(months)
            ],
            "limits": lines,
        }


def _lines_of_chart(rules: Rules, area: str) -> list[tuple[str, Decimal]]:
    """In market prices, so before the coefficient."""
    if not (limits := rules.thresholds.get(area)):
        return []
    names = ("追加請求基準単価", "還元基準単価") if rules.coefficient == 1 else ("加算が始まる価格", "還元が始まる価格")
    prices = (half_up(limit / rules.coefficient, SEN) for limit in (limits.upper, limits.lower))
    return [*zip(names, prices, strict=True), *([] if rules.cap is None else [("上限単価", rules.cap)])]
