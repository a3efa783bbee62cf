"""A revision's rules as clauses, for one area. Whatever can change a bill has its words here."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field

from bizden.money import YEN, grouped, plain
from notices.letters.layout import Block, table
from tariffs.rating import Charge, Rules
from tariffs.rating.areas import AREA_NAMES

NONE = "なし"
Row = tuple[str, str, str]


@dataclass(frozen=True)
class Setting:
    """What the clauses need to know beyond the revision."""

    plan_names: Mapping[str, str] = field(default_factory=dict)
    """By code."""
    own_fuel_prices: bool = False
    """The retailer enters fuel prices of its own for these terms."""


PLAIN = Setting()


def months_before(lag: int) -> str:
    return {0: "検針月", 1: "検針月の前月"}.get(lag, f"検針月の{lag}か月前")


def formula(rules: Rules, area: str) -> str:
    parts = [*(["燃料費調整額"] if rules.fuel else []), *([rules.market_name] if area in rules.thresholds else [])]
    if rules.combined_name and parts:
        parts = [f"{rules.combined_name}（{' ＋ '.join(parts)}）"]
    charges = dict.fromkeys(charge.name for charge in rules.charges)
    return " ＋ ".join(["基本料金", "電力量料金", *parts, *charges, "再エネ賦課金"])


def fuel_price(rules: Rules, area: str, setting: Setting = PLAIN) -> str:
    published = f"{AREA_NAMES[rules.fuel_area or area]}エリアの大手電力会社が公表する燃料費調整単価（低圧）"
    return f"当社が定める燃料費調整単価（定めのない月は、{published}）" if setting.own_fuel_prices else published


def fuel(rules: Rules, area: str, setting: Setting = PLAIN) -> str:
    if not rules.fuel:
        return NONE
    return f"{fuel_price(rules, area, setting)}{' × j係数' if rules.bands else ''} × ご使用量"


def market(rules: Rules, area: str) -> str:
    if not (limits := rules.thresholds.get(area)):
        return NONE
    price = "市場価格" if rules.coefficient == 1 else f"市場価格 × {plain(rules.coefficient)}"
    factors = "".join(
        factor
        for factor, used in (
            (f" × {plain(rules.share)}%", rules.share != 100),
            (" ×（1 ＋ 消費税率）", rules.add_tax),
            (f" ÷（1 − 損失率{plain(rules.loss.get(area, 0))}%）", rules.loss.get(area)),
        )
        if used
    )
    said = [
        f"{price}が追加請求基準単価{limits.upper}円を上回る月は、"
        f"（{price} − {limits.upper}円）{factors} × ご使用量 を加算します。",
        f"還元基準単価{limits.lower}円を下回る月は、"
        f"（{limits.lower}円 − {price}）{factors} × ご使用量 を差し引きます。",
    ]
    if rules.cap is not None:
        said.append(f"市場価格が上限単価{rules.cap}円をこえる月は、市場価格を{rules.cap}円として計算します。")
    if rules.round_unit:
        said.append("ご使用量を掛ける前の単価は、1銭未満を四捨五入します。")
    return "\n".join([*said, f"金額の{'1円' if rules.market_unit == YEN else '1銭'}未満は四捨五入します。"])


def window(rules: Rules) -> str:
    """The days that are averaged, counted back from the bill month."""
    months, day, _cut = rules.window
    if day > 1:
        return f"{months_before(rules.lag + months)}の{day}日から{months_before(rules.lag)}の{day - 1}日まで"
    if months > 1:
        return f"{months_before(rules.lag + months - 1)}から{months_before(rules.lag)}までの{months}か月間"
    return months_before(rules.lag)


def mean_rounding(rules: Rules) -> str:
    return "1銭未満は切り捨て" if rules.window.cut else "1銭未満は四捨五入"


def price_month(rules: Rules, area: str) -> str:
    if not rules.needs_market(area):
        return NONE
    return f"{AREA_NAMES[area]}エリアの、{window(rules)}の平均価格（{mean_rounding(rules)}）"


def charge(item: Charge, area: str, setting: Setting = PLAIN) -> str:
    price = item.prices[area]
    size, verb = grouped(plain(abs(price))), "差し引きます" if price < 0 else "加算します"
    said = {
        "kWh": f"ご使用量1kWhにつき{size}円（税込）を{verb}。",
        "kW": f"ご契約の大きさ1kWにつき月額{size}円（税込）を{verb}。10Aと1kVAは1kWとし、"
        "契約容量のないプランは、プランごとのみなし契約電力（定めがなければ3kW）によります。",
        "bill": f"1回のご請求につき{size}円（税込）を{verb}。",
        "percent": f"基本料金と電力量料金の合計の{size}%を{verb}。",
    }[item.per]
    if item.limit is not None:
        said += f"1回につき{grouped(plain(item.limit))}円を限度とします。"
    if item.plans:
        said += f"対象のプランは{'、'.join(sorted(setting.plan_names.get(code, code) for code in item.plans))}です。"
    return said + ("対象のオプションをお申し込みのご契約に限ります。" if item.option else "")


def _charges(rules: Rules | None, name: str, area: str, setting: Setting) -> str:
    return (
        "\n".join(charge(item, area, setting) for item in (rules.charges if rules else ()) if item.name == name) or NONE
    )


def _charge_rows(old: Rules | None, new: Rules, area: str, setting: Setting) -> Iterator[Row]:
    for name in dict.fromkeys(item.name for rules in (new, old) if rules for item in rules.charges):
        before, after = (_charges(rules, name, area, setting) for rules in (old, new))
        options = [[item.option for item in rules.charges if item.name == name] for rules in (old, new) if rules]
        if before == after and options[0] != options[-1]:
            after += "対象となるオプションを変更します。"
        yield name, before, after


def changed(old: Rules | None, new: Rules, area: str, setting: Setting = PLAIN) -> list[Row]:
    """Label, before and after. The formula is always there; other clauses only where they differ."""
    clauses: list[tuple[str, Callable[[Rules, str], str]]] = [
        ("燃料費調整額", lambda rules, area: fuel(rules, area, setting)),
        (new.market_name if area in new.thresholds else old.market_name if old else "", market),
        ("用いる市場価格", price_month),
    ]
    rows = [(label, clause(old, area) if old else NONE, clause(new, area)) for label, clause in clauses]
    if old and has_bands(old) and has_bands(new) and old.bands != new.bands:
        rows.append(("j係数", "後掲の表（改定前）のとおり", "後掲の表（改定後）のとおり"))
    rows += _charge_rows(old, new, area, setting)
    before, after = formula(old, area) if old else NONE, formula(new, area)
    whole = "電気料金の計算式", before, after if before != after else "変更はありません。"
    return [whole, *(row for row in rows if row[1] != row[2])]


def has_bands(rules: Rules) -> bool:
    return rules.fuel and bool(rules.bands)


def before_and_after(old: Rules | None, new: Rules, area: str, setting: Setting = PLAIN) -> Block:
    return table("all", ["項目", "改定前", "改定後"], changed(old, new, area, setting))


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
    """What changes, in a few short sentences."""
    had, has = bool(old and old.thresholds), bool(new.thresholds)
    said = []
    if has and not had:
        said.append(f"卸電力市場の価格に連動する「{new.market_name}」を新たに設けます。")
    elif old and had and not has:
        said.append(f"「{old.market_name}」を廃止します。")
    elif old and any(market(old, area) != market(new, area) for area in areas):
        said.append(f"「{new.market_name}」の基準単価や計算方法を変更します。")
    if old and old.fuel != new.fuel:
        said.append("燃料費調整額を新たに設けます。" if new.fuel else "燃料費調整額を廃止します。")
    elif new.fuel and (not old or old.bands != new.bands or any(fuel(old, a) != fuel(new, a) for a in areas)):
        said.append("燃料費調整額の計算方法を変更します。")
    if old and NONE not in (prices := [price_month(rules, areas[0]) for rules in (old, new)]) and len(set(prices)) > 1:
        said.append("計算に用いる市場価格の期間や端数処理を変更します。")
    by_verb: dict[str, dict[str, None]] = {}
    for area in areas:
        for name, before, after in _charge_rows(old, new, area, PLAIN):
            if before != after:
                verb = (
                    "を新たに設けます。" if before == NONE else "を廃止します。" if after == NONE else "を変更します。"
                )
                by_verb.setdefault(verb, {})[f"「{name}」"] = None
    said += ["".join(names) + verb for verb, names in by_verb.items()]
    return "".join(said) or "お客さまのエリアでは、電気料金の計算方法に変更はありません。"


def variation(rules: Rules, area: str) -> str:
    """電気事業法施行規則 3条の12(1)(viii): that charges follow fuel or market prices, and whether there is a cap."""
    follows = [*(["燃料価格"] if rules.fuel else []), *(["卸電力市場の価格"] if rules.needs_market(area) else [])]
    if not follows:
        return "改定後の電気料金は、燃料価格や卸電力市場の価格によっては変動しません。"
    said = f"電気料金は、{'と'.join(follows)}に応じて毎月上下します。"
    if rules.cap is None or area not in rules.thresholds:
        return f"{said}約款の計算式に、値上がりの上限はありません。"
    said += f"{rules.market_name}には上限があり、市場価格が{rules.cap}円/kWh（上限単価）をこえた分は反映しません。"
    return said + ("燃料費調整額の計算式に上限はありません。" if rules.fuel else "")
