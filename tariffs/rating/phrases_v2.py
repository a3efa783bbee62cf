"""How invoice layout 2, the screens and the letters word each rule. Once released, it is only ever added to."""

from tariffs.rating import phrases_v1
from tariffs.rating.phrases_v1 import Phrase, Wording

_DAYS = (" × {days}日 ÷ {month_days}日（日割）", " × {days} ÷ {month_days} days")
_PART = (
    "{first_day:d}～{last_day:d}（{period_days}日のうち{part_days}日）の分です。",
    "For {first_day:d} to {last_day:d}, {part_days} of {period_days} days. ",
)
_PER_KWH = ("{price:n}円 × {kwh:n}kWh", "¥{price:n} × {kwh:n} kWh")
_YEN = ("{price:n}円", "¥{price:n}")

_BASE_NOTES = [
    ("{first_day:-}{plan}、", "{first_day:-}{plan}. "),
    _PART,
    ("{halved:-}ご使用がないため半額です。", "{halved:-}Halved, as nothing was used. "),
    ("最初の{included}kWhを含みます。", "Includes the first {included} kWh. "),
]


def _base(price: Phrase, label: Phrase = ("基本料金", "Base charge")) -> Wording:
    return label, [price, ("{halved:-} × 1/2", "{halved:-} × 1/2"), _DAYS], _BASE_NOTES


_STRETCH = ("{first_day:d}～{last_day:d}の分", "{first_day:d} to {last_day:d}. ")
_RANGE = [
    _STRETCH,
    ("{first_day:-}{up_to:-}のうち、", "{first_day:-}"),
    ("{first_day:-}{last:-}のうち、", "{first_day:-}"),
    ("{above:n}kWhをこえ", "Above {above:n} kWh"),
    ("{last:-}る分", "{last:-}"),
    ("{up_to:n}kWhまでの分", "{above:-}, up to {up_to:n} kWh"),
    ("", "{no_above}Up to {up_to:n} kWh"),
]
_SEASON = [
    _PART,
    (
        "{no_first_day}{period_days}日のうち{season_days}日分です。",
        "{no_first_day}For {season_days} of {period_days} days. ",
    ),
    ("その{season_of_days}日のうち{season_days}日分です。", "For {season_days} of those {season_of_days} days. "),
    ("{stated:-}検針で計量した季節ごとのご使用量です。", "{stated:-}As the read states it for the season."),
]

_PRICE = [
    (
        "{no_window_from}{price_month:m}の{market_area:a}エリアの{source:s}{market:n}円",
        "{no_window_from}{market_area:a}'s {source:s} for {price_month:m}, ¥{market:n}, ",
    ),
    (
        "{window_from:d}～{window_to:d}の{market_area:a}エリアの{source:s}{market:n}円",
        "{market_area:a}'s {source:s} for {window_from:d} to {window_to:d}, ¥{market:n}, ",
    ),
]

_FUEL: Phrase = ("燃料費調整額", "Fuel adjustment")
_BLOCK = [("{block_price:n}円", "¥{block_price:n}"), _DAYS, (" ＋ ", " + "), _PER_KWH]
_FUEL_NOTES = [
    _PART,
    ("{no_own_price}{area:a}エリアの{month:m}分の単価です。", "{no_own_price}{area:a}'s unit price for {month:m}. "),
    (
        "{own_price:-}当社が定める、{area:a}エリアの{month:m}分の単価です。",
        "{own_price:-}These terms' own unit price for {area:a} in {month:m}. ",
    ),
    (
        "公表単価{published:n}円に、政府支援の{subsidy:n}円を戻しています。",
        "The published ¥{published:n}, with the subsidy of ¥{subsidy:n} added back. ",
    ),
    (
        "{block_price:n}円は最低料金に含まれる{block}kWhの分で、ご使用量によらず一定です。",
        "¥{block_price:n} is for the minimum block of {block} kWh, used or not. ",
    ),
]
_J_NOTES = [
    *_FUEL_NOTES,
    *_PRICE,
    ("が、{band_from:n}円以上", "is in the band from ¥{band_from:n}"),
    ("{band_to:n}円未満", " to under ¥{band_to:n}"),
    ("の区分にあたります。", "."),
]

_MARKET: Phrase = ("{name}", "Market adjustment ({name})")
_ADJUSTED = [
    ("{no_cap}{market:n}円", "{no_cap}¥{market:n}"),
    ("{cap:n}円", "¥{cap:n}"),
    (" × {coefficient}", " × {coefficient}"),
]
_FACTORS = [
    (" × {share}%", " × {share}%"),
    (" × (1 + 消費税{tax_rate}%)", " × (1 + {tax_rate}% tax)"),
    (" ÷ (1 − 損失率{loss}%)", " ÷ (1 − {loss}% loss)"),
    (" → 単価{unit:n}円", " → ¥{unit:n} a kWh"),
    (" × {kwh:n}kWh", " × {kwh:n} kWh"),
]
_COMPARED = [
    _PART,
    *_PRICE,
    ("は上限単価をこえるため、{cap:n}円として計算します。この価格", "is capped at ¥{cap:n}, which "),
    ("に係数{coefficient}を掛けた{adjusted:n}円", "times {coefficient} is ¥{adjusted:n}, which "),
]
_ROUNDED_UNIT = ("{unit:-}単価は1銭未満を四捨五入しています。", "{unit:-} The unit price is rounded to the sen.")

_BLOCK_NOTE = (
    "ご使用量が最低料金に含まれる{block}kWhに満たないため、{block}kWhで計算します。",
    "On the minimum block of {block} kWh, as less was used.",
)
_NAME: Phrase = ("{name}", "{name}")
_LIMIT = ("限度額の{limit:n}円までとしています。", "Limited to ¥{limit:n}.")
_ONCE = [("今回のご請求に限ります", "On this bill only")]

RULES: dict[str, Wording] = {
    "base_10A": _base(("{price:n}円 × {size}A ÷ 10", "¥{price:n} × {size} A ÷ 10")),
    "base_kVA": _base(("{price:n}円 × {size}kVA", "¥{price:n} × {size} kVA")),
    "base_kW": _base(("{price:n}円 × {size}kW", "¥{price:n} × {size} kW")),
    "base_contract": _base(_YEN),
    "minimum": _base(_YEN, ("最低料金", "Minimum charge")),
    "tier": (("電力量料金 第{tier}段階", "Energy, tier {tier}"), [_PER_KWH], _RANGE),
    "flat": (("電力量料金", "Energy"), [_PER_KWH], _RANGE),
    "summer": (("電力量料金 夏季", "Energy, summer"), [_PER_KWH], _SEASON),
    "other_seasons": (("電力量料金 その他季", "Energy, other seasons"), [_PER_KWH], _SEASON),
    "fuel": (_FUEL, [_PER_KWH], _FUEL_NOTES),
    "fuel_block": (_FUEL, _BLOCK, _FUEL_NOTES),
    "fuel_j": (_FUEL, [("{price:n}円 × j係数{j} × {kwh:n}kWh", "¥{price:n} × j {j} × {kwh:n} kWh")], _J_NOTES),
    "fuel_j_block": (_FUEL, [("(", "("), *_BLOCK, (") × j係数{j}", ") × j {j}")], _J_NOTES),
    "market_above": (
        _MARKET,
        [("(", "("), *_ADJUSTED, (" − {upper:n}円)", " − ¥{upper:n})"), *_FACTORS],
        [
            *_COMPARED,
            ("が、追加請求基準単価{upper:n}円を上回りました。", "is above the surcharge threshold of ¥{upper:n}."),
            _ROUNDED_UNIT,
        ],
    ),
    "market_below": (
        _MARKET,
        [("−({lower:n}円 − ", "−(¥{lower:n} − "), *_ADJUSTED, (")", ")"), *_FACTORS],
        [
            *_COMPARED,
            ("が、還元基準単価{lower:n}円を下回ったため還元します。", "is below the rebate threshold of ¥{lower:n}."),
            _ROUNDED_UNIT,
        ],
    ),
    "market_within": (
        _MARKET,
        [("調整なし", "No adjustment")],
        [
            *_COMPARED,
            (
                "が、還元基準単価{lower:n}円と追加請求基準単価{upper:n}円の範囲内です。",
                "is within the thresholds of ¥{lower:n} and ¥{upper:n}.",
            ),
        ],
    ),
    "subsidy": (*phrases_v1.RULES["subsidy"][:2], [_BLOCK_NOTE]),
    "top_up": (
        ("最低月額料金との差額", "Top-up to the monthly minimum"),
        [("{minimum:n}円", "¥{minimum:n}"), _DAYS, (" − ここまでの小計{reached:n}円", " − ¥{reached:n} so far")],
        [("ここまでの小計が最低月額料金に満たないためです。", "The lines above come to less than the plan's minimum.")],
    ),
    "charge_kWh": (_NAME, [_PER_KWH], [_PART, _LIMIT]),
    "charge_kW": (
        _NAME,
        [("{price:n}円 × {kw}kW", "¥{price:n} × {kw} kW"), _DAYS],
        [
            _PART,
            ("{no_deemed}ご契約の10A・1kVAを1kWとして計算します。", "{no_deemed}10 A and 1 kVA count as 1 kW. "),
            ("{deemed:-}このプランは{kw}kWとみなして計算します。", "{deemed:-}This plan counts as {kw} kW. "),
            _LIMIT,
        ],
    ),
    "charge_bill": (_NAME, [("1回のご請求につき{price:n}円", "¥{price:n} a bill")], [_LIMIT]),
    "charge_percent": (
        _NAME,
        [("基本料金と電力量料金の合計{of:n}円 × {price:n}%", "¥{of:n} of base and energy × {price:n}%")],
        [_LIMIT],
    ),
    "levy": (*phrases_v1.RULES["levy"][:2], [_BLOCK_NOTE]),
    "one_off": (_NAME, _ONCE, []),
    "one_off_untaxed": (_NAME, _ONCE, [("消費税の対象外です。", "Outside the scope of consumption tax.")]),
    "fee_waived": (*phrases_v1.RULES["fee_waived"][:2], phrases_v1.RULES["fee_waived"][2][:1]),
    **{rule: phrases_v1.RULES[rule] for rule in ("rounding", "discount", "discount_capped", "fee")},
}
