"""The notice's sections on what the change means for this customer."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import groupby
from typing import Any

from bizden.db.bulk import as_stored
from bizden.money import SEN, half_up
from bizden.months import month_of
from notices.letters.figures import MODEL_KWH, Figures, Pair, Site
from notices.letters.layout import Block, heading, paragraph, table, yen
from tariffs.rating import Rules, adjustments
from tariffs.rating.areas import AREA_NAMES
from tariffs.rating.wording import explain, printed_lines

COMPARED = ["ご使用量", "改定前", "改定後", "差額"]
NO_CAP = "加算する金額に上限はありません。市場価格が高騰すると、電気料金が大きく上がることがあります。"


def _compared(pairs: Sequence[Pair]) -> list[str]:
    old, new = sum(pair.old.total for pair in pairs), sum(pair.new.total for pair in pairs)
    return [f"{sum(pair.new.kwh for pair in pairs):,}kWh", yen(old), yen(new), yen(new - old, signed=True)]


def _difference(pairs: Sequence[Pair]) -> str:
    change = sum(pair.new.total - pair.old.total for pair in pairs)
    return f"改定前より{yen(abs(change))}{'高く' if change > 0 else '安く'}なります" if change else "改定前と同額です"


def gist(sites: Sequence[Site], new: Rules, figures: Figures | None = None) -> str:
    past, dearest = [pair for site in sites for pair in site.past], [site.dearest for site in sites if site.dearest]
    said, area = [], sites[0].contract.area
    if past:
        months = len({pair.usage.bill_month for pair in past})
        said.append(f"過去{months}か月分のご使用量で試算すると、合計で{_difference(past)}。")
    elif examples := [site.example for site in sites if site.example]:
        said.append(f"月{MODEL_KWH}kWhのモデル例では、1か月で{_difference(examples)}。")
    if dearest and new.needs_market(area):
        level = "水準"
        if figures and len({site.contract.area for site in sites}) == 1 and (found := figures.dearest_month(area)):
            level = f"{figures.dearest_in_words(area)}（{found[1].price}円/kWh）の水準"
        old, whole = (
            sum(bill.total for bill in bills) for bills in zip(*((p.old, p.new) for p in dearest), strict=True)
        )
        said.append(
            f"市場価格が当社の記録で最も高かった{level}になると、1か月の電気料金は{yen(whole)}です"
            f"（同じご使用量・同じ市場価格で、改定前の約款では{yen(old)}）。"
        )
    return "".join(said)


def _formula(line: dict[str, Any]) -> str:
    limit = line["line"]["facts"].get("limit")
    return line["formula"] + (f"（限度額{yen(Decimal(limit))}）" if limit else "")


def worked_example(figures: Figures, site: Site, new: Rules) -> Iterator[Block]:
    area, pair = site.contract.area, site.example
    tax = figures.book.tax(month_of(new.effective))
    limits = new.thresholds.get(area)
    if pair or (limits and tax):
        yield heading("改定後の計算例")
    if pair:
        month = figures.calendar.month(pair.usage.bill_month)
        basis = (
            f"お客さまの{month}分のご使用量"
            if site.past
            else f"モデル例：お客さまの料金プランと{month}分の単価で、ご使用量"
        )
        yield paragraph(f"{basis}{pair.new.kwh:,}kWhの場合（{AREA_NAMES[area]}エリア）", "caption")
        lines = [line for line in printed_lines(as_stored(pair.new.lines)) if line["line"]]
        yield table(
            "alz",
            ["項目", "計算", "金額"],
            ([line["label"], _formula(line), yen(line["amount"])] for line in lines),
            foot=["合計（税込）", f"改定前の約款では{yen(pair.old.total)}", yen(pair.new.total)],
        )
        borne = {line.facts.get("name") for line in pair.new.lines}
        if others := dict.fromkeys(charge.name for charge in new.charges if charge.name not in borne):
            yield paragraph(f"{'、'.join(others)}は、お客さまの現在のご契約には適用されません。", "note")
    if limits and tax:
        kwh = (pair and pair.new.kwh) or MODEL_KWH
        yield paragraph(
            f"市場価格ごとの{new.market_name}（{'' if site.past else 'モデル例：'}ご使用量{kwh:,}kWhの場合）", "caption"
        )
        lower, upper = (half_up(limit / new.coefficient, SEN) for limit in (limits.lower, limits.upper))
        prices = [max(lower - 2, Decimal("0.00")), upper, upper + 10, *filter(None, [new.cap])]
        if dearest := figures.dearest_month(area):
            prices.append(dearest[1].price)
        found = [
            (price, adjustments.market_line(new, area, tax.rate, {"market": price, "kwh": kwh}))
            for price in sorted(set(prices))
        ]
        yield table(
            "alz",
            ["市場価格", "計算", "調整額"],
            ([yen(price), explain(as_stored(line)).formula, yen(line.amount, signed=True)] for price, line in found),
        )


def comparison(figures: Figures, sites: Sequence[Site], new: Rules) -> Iterator[Block]:
    past = sorted((pair for site in sites for pair in site.past), key=lambda pair: pair.usage.bill_month)
    yield heading("お客さまの電気料金への影響")
    if past:
        yield paragraph("これまでのご使用量を、改定前と改定後の約款で計算した結果（税込）", "caption")
        by_month = groupby(past, lambda pair: pair.usage.bill_month)
        yield table(
            "arrrr",
            ["検針月", *COMPARED],
            ([figures.calendar.month(month), *_compared(list(pairs))] for month, pairs in by_month),
            foot=["合計", *_compared(past)],
        )
        if len(sites) > 1:
            yield paragraph("ご使用場所ごとの内訳", "caption")
            yield table(
                "arrrr",
                ["供給地点特定番号", *COMPARED],
                ([str(site.contract), *_compared(site.past)] for site in sites if site.past),
            )
        yield paragraph(
            "改定時のご契約内容と、各月の実際の単価・市場価格による試算です。期間中に約款の改定やご契約の変更があった場合など、"
            "実際のご請求額と異なることがあります。",
            "note",
        )
    elif not any(site.example for site in sites):
        yield paragraph("ご使用の実績や単価がそろわないため、試算できません。")
    elif not any(site.left_out for site in sites):
        yield paragraph(
            "お客さまにはまだご使用の実績がないため、これまでのご請求との比較に代えて、モデル例でご案内しています。"
        )
    if left_out := sum(site.left_out for site in sites):
        yield paragraph(f"計算に必要な単価がそろわない{left_out}回分のご請求は、比較に含めていません。", "note")
    rows = [
        [
            f"{site.contract}\n{figures.dearest_in_words(site.contract.area)}：{found[1].price}円/kWh",
            *_compared([site.dearest]),
        ]
        for site in sites
        if site.dearest
        and new.needs_market(site.contract.area)
        and (found := figures.dearest_month(site.contract.area))
    ]
    if rows:
        yield paragraph(
            "市場価格が、当社の記録で最も高かったときと同じになった場合の電気料金の総額（1か月分、税込）", "caption"
        )
        yield table("arrrr", ["供給地点特定番号と市場価格", *COMPARED], rows)
        yield paragraph("改定前・改定後とも、同じご使用量と同じ市場価格で計算しています。", "note")
    if new.thresholds and new.cap is None:
        yield paragraph(NO_CAP, "warning")
