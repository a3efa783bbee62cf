"""A revision's rules as clauses, for one area."""

from bizden.money import YEN, plain
from notices.letters.layout import Block, table
from tariffs.rating import Rules
from tariffs.rating.areas import AREA_NAMES

NONE = "なし"


def months_before(lag: int) -> str:
    return {0: "検針月", 1: "検針月の前月"}.get(lag, f"検針月の{lag}か月前")


def formula(rules: Rules, area: str) -> str:
    parts = ["燃料費調整額", *([rules.market_name] if area in rules.thresholds else [])]
    adjustments = f"{rules.combined_name}（{' ＋ '.join(parts)}）" if rules.combined_name else " ＋ ".join(parts)
    return f"基本料金 ＋ 電力量料金 ＋ {adjustments} ＋ 再エネ賦課金"


def fuel(rules: Rules, area: str) -> str:
    price = f"{AREA_NAMES[rules.fuel_area or area]}エリアの大手電力会社が公表する燃料費調整単価（低圧）"
    return f"{price} × j係数 × ご使用量" if rules.bands else f"{price} × ご使用量"


def market(rules: Rules, area: str) -> str:
    if not (limits := rules.thresholds.get(area)):
        return NONE
    factors = (f" × {plain(rules.share)}%" if rules.share != 100 else "") + (
        " ×（1 ＋ 消費税率）" if rules.add_tax else ""
    )
    return (
        f"市場価格が{limits.upper}円を上回る月は、（市場価格 − {limits.upper}円）× ご使用量{factors} を加算します。\n"
        f"{limits.lower}円を下回る月は、（{limits.lower}円 − 市場価格）× ご使用量{factors} を差し引きます。\n"
        f"{'1円' if rules.market_unit == YEN else '1銭'}未満は四捨五入します。"
    )


def price_month(rules: Rules, area: str) -> str:
    return f"{AREA_NAMES[area]}エリアの、{months_before(rules.lag)}の平均価格" if rules.needs_market(area) else NONE


def changed(old: Rules | None, new: Rules, area: str) -> list[tuple[str, str, str]]:
    """Label, before and after. The formula is always there; other clauses only where they differ."""
    name = new.market_name if area in new.thresholds else old.market_name if old else ""
    rows = []
    for label, clause in (
        ("電気料金の計算式", formula),
        ("燃料費調整額", fuel),
        (name, market),
        ("用いる市場価格", price_month),
    ):
        before, after = clause(old, area) if old else NONE, clause(new, area)
        if before != after or clause is formula:
            rows.append((label, before, after if before != after else "変更はありません。"))
    if old and old.bands and new.bands and old.bands != new.bands:
        rows.append(("j係数", "後掲の表（改定前）のとおり", "後掲の表（改定後）のとおり"))
    return rows


def before_and_after(old: Rules | None, new: Rules, area: str) -> Block:
    return table("all", ["項目", "改定前", "改定後"], changed(old, new, area))


def bands_table(rules: Rules) -> Block:
    """Across the page while it fits, as the letters of the trade print it."""
    if len(rules.bands) > 12:
        head = ["市場価格（円/kWh以上）", "燃料費調整単価がマイナス", "燃料費調整単価がプラス"]
        return table("ccc", head, ([str(band.start), str(band.negative), str(band.positive)] for band in rules.bands))
    return table(
        "a" + "c" * len(rules.bands),
        ["市場価格（円以上）", *(str(band.start) for band in rules.bands)],
        [
            ["単価がマイナスの月", *(str(band.negative) for band in rules.bands)],
            ["単価がプラスの月", *(str(band.positive) for band in rules.bands)],
        ],
    )


def gist(old: Rules | None, new: Rules, areas: list[str]) -> str:
    """What changes, in a sentence or two."""
    had, has = bool(old and old.thresholds), bool(new.thresholds)
    said = []
    if has and not had:
        said.append(
            f"卸電力市場の価格に連動する「{new.market_name}」を新たに設けます。市場価格が高い月は電気料金が上がり、低い月は下がります。"
        )
    elif old and had and not has:
        said.append(f"「{old.market_name}」を廃止します。")
    elif old and any(market(old, area) != market(new, area) for area in areas):
        said.append(f"「{new.market_name}」の基準単価や計算方法を変更します。")
    if not old or old.bands != new.bands or any(fuel(old, area) != fuel(new, area) for area in areas):
        said.append("燃料費調整額の計算方法を変更します。")
    if old and old.lag != new.lag and all(rules.needs_market(areas[0]) for rules in (old, new)):
        said.append("計算に用いる市場価格の月を変更します。")
    return "".join(said) or "お客さまのエリアでは、電気料金の計算方法に変更はありません。"
