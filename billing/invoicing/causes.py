"""Why a correction differs from the invoice that it replaces, and in which figures."""

from collections.abc import Callable, Iterator, Sequence
from datetime import date
from typing import Any, NamedTuple

from billing.models import Invoice
from billing.models.details import Difference
from bizden.money import grouped, plain
from bizden.months import japanese_date
from tariffs.rating import Bill, Change, Usage

Lines = list[dict[str, Any]]

# Corrections print the Japanese, so a released phrase is never edited.
CAUSES = {
    "usage": ("ご使用量の訂正", "Usage corrected"),
    "period": ("ご使用期間または検針月の訂正", "Period or bill month corrected"),
    "change": ("ご契約の変更の反映", "A change of the contract applies"),
    "plan": ("料金プランまたは契約容量の訂正", "Plan, its prices or the size corrected"),
    "terms": ("適用する約款の変更", "Another revision of the terms applies"),
    "fuel": ("燃料費調整単価の訂正", "Fuel price corrected"),
    "market": ("市場価格の訂正", "Market price corrected"),
    "subsidy": ("政府支援による値引き単価の訂正", "Subsidy corrected"),
    "charges": ("約款に定める料金・割引の適用の訂正", "A charge of the terms corrected"),
    "levy": ("再エネ賦課金単価の訂正", "Levy corrected"),
    "discount": ("割引額の訂正", "Discount corrected"),
    "one_off": ("今回限りの料金・値引きの訂正", "One-off charge or credit corrected"),
    "fee": ("解約金の訂正", "Termination fee corrected"),
    "tax": ("消費税の訂正", "Tax corrected"),
    "particulars": ("宛名・住所・発行者の記載の訂正", "Name, address or issuer corrected"),
    "amounts": ("ご請求金額の訂正", "Amounts corrected"),
}


class _Figure(NamedTuple):
    """A fact of some rules' lines that a correction shows before and after."""

    rules: tuple[str, ...]
    """The starts of their names."""
    fact: str
    label: tuple[str, str]
    unit: tuple[str, str] = ("{}円", "¥{}")


_AS_IS, _PER_CENT, _KWH = ("{}", "{}"), ("{}%", "{}%"), ("{}kWh", "{} kWh")
_BASE, _NAMED = ("base", "minimum"), ("{name}", "{name}")
_FIGURES = {
    "kwh": _Figure((), "", ("", ""), _KWH),
    "summer": _Figure(("summer",), "kwh", ("夏季 ", "summer "), _KWH),
    "start": _Figure((), "", ("開始日 ", "start "), _AS_IS),
    "read_date": _Figure((), "", ("検針日 ", "read date "), _AS_IS),
    "plan": _Figure(_BASE, "plan", ("", ""), _AS_IS),
    "amperes": _Figure(("base_10A",), "size", ("", ""), ("{}A", "{} A")),
    "kva": _Figure(("base_kVA",), "size", ("", ""), ("{}kVA", "{} kVA")),
    "kw": _Figure(("base_kW",), "size", ("", ""), ("{}kW", "{} kW")),
    "base": _Figure(_BASE, "price", ("基本料金単価 ", "base price ")),
    "energy": _Figure(("tier", "flat", "summer", "other_seasons"), "price", ("電力量料金単価 ", "energy prices ")),
    "divisor": _Figure(_BASE, "month_days", ("日割りの基準日数 ", "prorated over days "), _AS_IS),
    "minimum": _Figure(("top_up",), "minimum", ("最低月額料金 ", "monthly minimum ")),
    "block": _Figure(("fuel",), "block", ("最低料金の電力量 ", "minimum block "), _KWH),
    "fuel": _Figure(("fuel",), "price", ("燃料費調整単価 ", "fuel price ")),
    "block_price": _Figure(("fuel",), "block_price", ("最低料金部分 ", "block price ")),
    "j": _Figure(("fuel",), "j", ("j係数 ", "j "), _AS_IS),
    "market": _Figure(("fuel", "market"), "market", ("市場価格 ", "market price ")),
    "lower": _Figure(("market",), "lower", ("還元基準単価 ", "rebate threshold ")),
    "upper": _Figure(("market",), "upper", ("追加請求基準単価 ", "surcharge threshold ")),
    "cap": _Figure(("market",), "cap", ("適用した上限単価 ", "cap applied ")),
    "coefficient": _Figure(("market",), "coefficient", ("係数 ", "coefficient "), _AS_IS),
    "share": _Figure(("market",), "share", ("反映割合 ", "share "), _PER_CENT),
    "added_tax": _Figure(("market",), "tax_rate", ("消費税の加算 ", "tax added "), _PER_CENT),
    "loss": _Figure(("market",), "loss", ("損失率 ", "loss "), _PER_CENT),
    "unit": _Figure(("market",), "unit", ("調整単価 ", "unit price ")),
    "charge": _Figure(("charge",), "amount", _NAMED),
    "subsidy": _Figure(("subsidy",), "price", ("", "")),
    "levy": _Figure(("levy",), "price", ("", "")),
    "discount": _Figure(("discount",), "discount", ("", "")),
    "one_off": _Figure(("one_off",), "amount", _NAMED),
}
_CONTRACT = ("plan", "amperes", "kva", "kw")
_TERMS = ("lower", "upper", "cap", "coefficient", "share", "added_tax", "loss", "unit", "j", "fuel", "market", "charge")


def causes(old: Invoice, bill: Bill, lines: Lines, usage: Usage) -> list[str]:
    return list(explained(old, bill, lines, usage))


def explained(
    old: Invoice, bill: Bill, lines: Lines, usage: Usage, changes: Sequence[Change] = ()
) -> dict[str, list[Difference]]:
    """Each cause with the figures that show it. `changes` are the contract's."""

    def differ(*names: str) -> list[Difference]:
        return [found for name in names for found in _differences(name, old.lines, lines)]

    found: dict[str, list[Difference]] = {}
    if old.kwh != bill.kwh:
        found["usage"] = [("kwh", "", [str(old.kwh)], [str(bill.kwh)])]
    elif any(line["facts"].get("stated") for line in (*old.lines, *lines)) and (summer := differ("summer")):
        found["usage"] = summer
    if (old.period_start, old.read_date, old.bill_month) != (usage.period_start, usage.read_date, usage.bill_month):
        days = ("start", old.period_start, usage.period_start), ("read_date", old.read_date, usage.read_date)
        found["period"] = [(name, "", [str(was)], [str(now)]) for name, was, now in days if was != now]
    same_usage = not found
    days_changed = [change.from_date for change in changes if change.plan or change.size]
    resized = any(day < usage.read_date for day in days_changed)
    if contract := differ(*_CONTRACT):
        opens_otherwise = any(before[:1] != after[:1] for _key, _name, before, after in _both_sides(contract))
        corrected = opens_otherwise and all(day > usage.period_start for day in days_changed)
        found["change" if resized and not corrected else "plan"] = contract
    elif prices := _plan_prices(differ, old.lines, lines, same_usage=same_usage):
        found["plan"] = prices
    if same_usage and not found and (old.base, old.energy) != (bill.amounts["base"], bill.amounts["energy"]):
        found["change" if resized else "plan"] = []
    if _revisions(old.lines) != _revisions(lines):
        found["terms"] = differ(*_TERMS)  # Another revision may well look at another month's or area's prices.
    else:
        found |= {name: figures for name, figures in _prices(differ, alone=not found) if figures}
    found |= {name: figures for name in ("subsidy", "levy", "discount", "one_off") if (figures := differ(name))}
    if old.fee != bill.amounts["fee"]:
        found["fee"] = []
    if old.details["tax_rate"] != plain(bill.tax_rate) or (old.total == bill.total and old.tax != bill.amounts["tax"]):
        found["tax"] = []
    if not found and (minimum := differ("minimum")):
        found["plan"] = minimum
    return {name: found[name] for name in CAUSES if name in found} or {"amounts": []}


def _plan_prices(
    differ: Callable[..., list[Difference]], old: Lines, new: Lines, *, same_usage: bool
) -> list[Difference]:
    both_have_fuel = all(any(line["kind"] == "fuel" for line in side) for side in (old, new))
    names = ["base", *(["block"] if both_have_fuel else []), *(["energy", "divisor"] if same_usage else [])]
    return differ(*names) + _both_sides(differ("minimum"))


def _revisions(lines: Lines) -> list[str]:
    return _values(lines, ("fuel", "market", "charge"), "revision")


def _both_sides(figures: list[Difference]) -> list[Difference]:
    """For a line that comes and goes with the other amounts, which says nothing about its own price."""
    return [(key, name, before, after) for key, name, before, after in figures if before and after]


def _prices(differ: Callable[[str], list[Difference]], *, alone: bool) -> Iterator[tuple[str, list[Difference]]]:
    yield "fuel", differ("fuel") or (differ("block_price") if alone else [])
    yield "market", differ("market")
    # A charge's amount follows the usage and the size, so it is a cause only if it came, went or changed by itself.
    yield "charges", [figure for figure in differ("charge") if alone or not _both_sides([figure])]


def cause_texts(invoice: Invoice, language: str | None = "ja") -> list[str]:
    english, figures = language != "ja", invoice.details.get("figures", {})
    texts = []
    for name in invoice.details.get("causes", []):
        shown = (", " if english else "、").join(_worded(*figure, english=english) for figure in figures.get(name, ()))
        texts.append(CAUSES[name][english] + ((" ({})" if english else "（{}）").format(shown) if shown else ""))
    return texts


def _worded(key: str, name: str, before: list[str], after: list[str], *, english: bool) -> str:
    figure = _FIGURES[key]

    def one(value: str) -> str:
        if key in ("start", "read_date"):
            return value if english else japanese_date(date.fromisoformat(value))
        return value if key == "plan" else figure.unit[english].format(grouped(value)).replace("¥-", "-¥")

    old, new = (
        (" / " if english else "・").join(map(one, values)) or ("none" if english else "なし")
        for values in (before, after)
    )
    return f"{f'{name} ' if name else figure.label[english]}{old} → {new}"


def _differences(key: str, old: Lines, new: Lines) -> Iterator[Difference]:
    figure = _FIGURES[key]
    named = _values([*old, *new], figure.rules, "name") if figure.label is _NAMED else [""]
    for name in named:
        before, after = (
            _values([line for line in side if not name or line["facts"].get("name") == name], figure.rules, figure.fact)
            for side in (old, new)
        )
        if before != after:
            yield key, name, before, after


def _values(lines: Lines, rules: tuple[str, ...], fact: str) -> list[str]:
    own = (line if fact == "amount" else line["facts"] for line in lines if line["rule"].startswith(rules))
    return list(dict.fromkeys(str(facts[fact]) for facts in own if fact in facts))
