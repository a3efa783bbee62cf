"""How invoice layout 1 words each rule. Issued invoices print through it: never edit it."""

Phrase = tuple[str, str]
"""Japanese, English. It is left out where the line lacks a fact that it names, or has one named as `no_…`."""
Wording = tuple[Phrase, list[Phrase], list[Phrase]]
"""A rule's label, its formula and its note."""

_BASE: Phrase = ("基本料金", "Base charge")
_BASE_FACTORS = [
    ("{halved:-} × 1/2", "{halved:-} × 1/2"),
    (" × {days}日 ÷ {month_days}日（日割）", " × {days} ÷ {month_days} days"),
]
_BASE_NOTES = [
    ("{halved:-}ご使用がないため半額です。", "{halved:-}Halved, as nothing was used. "),
    ("最初の{included}kWhを含みます。", "Includes the first {included} kWh. "),
]
_PER_KWH = [("{price:n}円 × {kwh:n}kWh", "¥{price:n} × {kwh:n} kWh")]
_RANGE = [
    ("{above:n}kWhをこえ", "Above {above:n} kWh"),
    ("{last:-}る分", "{last:-}"),
    ("{up_to:n}kWhまでの分", " (up to {up_to:n} kWh)"),
]
_SEASON = [("{period_days}日のうち{season_days}日分です。", "For {season_days} of {period_days} days. ")]
_PART = (
    "{first_day:d}～{last_day:d}（{period_days}日のうち{part_days}日）の分です。",
    "For {first_day:d} to {last_day:d}, {part_days} of {period_days} days. ",
)
_FUEL: Phrase = ("燃料費調整額", "Fuel adjustment")
_FUEL_NOTES = [
    _PART,
    ("{area:a}エリアの{month:m}分の単価です。", "{area:a}'s unit price for {month:m}. "),
    (
        "公表単価{published:n}円に、政府支援の{subsidy:n}円を戻しています。",
        "The published ¥{published:n}, with the subsidy of ¥{subsidy:n} added back. ",
    ),
]
_MARKET: Phrase = ("{name}", "Market adjustment ({name})")
_PRICE = (
    "{price_month:m}の{market_area:a}エリアの{source:s}{market:n}円が、",
    "{market_area:a}'s {source:s} for {price_month:m}, ¥{market:n}, ",
)
_MARKET_FACTORS = [(" × {share}%", " × {share}%"), (" × (1 + 消費税{tax_rate}%)", " × (1 + {tax_rate}% tax)")]
_DISCOUNT: Phrase = ("割引", "Discount")
_FEE: Phrase = ("解約金", "Termination fee")
_REVISION = ("［約款 {revision}］", " [{revision}]")

RULES: dict[str, Wording] = {
    "base_10A": (_BASE, [("{price:n}円 × {size}A ÷ 10", "¥{price:n} × {size} A ÷ 10"), *_BASE_FACTORS], _BASE_NOTES),
    "base_kVA": (_BASE, [("{price:n}円 × {size}kVA", "¥{price:n} × {size} kVA"), *_BASE_FACTORS], _BASE_NOTES),
    "base_kW": (_BASE, [("{price:n}円 × {size}kW", "¥{price:n} × {size} kW"), *_BASE_FACTORS], _BASE_NOTES),
    "base_contract": (_BASE, [("{price:n}円", "¥{price:n}"), *_BASE_FACTORS], _BASE_NOTES),
    "minimum": (("最低料金", "Minimum charge"), [("{price:n}円", "¥{price:n}"), *_BASE_FACTORS], _BASE_NOTES),
    "tier": (("電力量料金 第{tier}段階", "Energy, tier {tier}"), _PER_KWH, _RANGE),
    "flat": (("電力量料金", "Energy"), _PER_KWH, _RANGE),
    "summer": (("電力量料金 夏季", "Energy, summer"), _PER_KWH, _SEASON),
    "other_seasons": (("電力量料金 その他季", "Energy, other seasons"), _PER_KWH, _SEASON),
    "fuel": (_FUEL, _PER_KWH, [*_FUEL_NOTES, _REVISION]),
    "fuel_j": (
        _FUEL,
        [("{price:n}円 × j係数{j} × {kwh:n}kWh", "¥{price:n} × j {j} × {kwh:n} kWh")],
        [
            *_FUEL_NOTES,
            _PRICE,
            ("{band_from:n}円以上", "is in the band from ¥{band_from:n}"),
            ("{band_to:n}円未満", " to under ¥{band_to:n}"),
            ("の区分にあたります。", "."),
            _REVISION,
        ],
    ),
    "market_above": (
        _MARKET,
        [("({market:n}円 − {upper:n}円) × {kwh:n}kWh", "(¥{market:n} − ¥{upper:n}) × {kwh:n} kWh"), *_MARKET_FACTORS],
        [
            _PART,
            _PRICE,
            ("上限基準{upper:n}円を上回りました。", "is above the upper threshold of ¥{upper:n}."),
            _REVISION,
        ],
    ),
    "market_below": (
        _MARKET,
        [("−({lower:n}円 − {market:n}円) × {kwh:n}kWh", "−(¥{lower:n} − ¥{market:n}) × {kwh:n} kWh"), *_MARKET_FACTORS],
        [
            _PART,
            _PRICE,
            ("下限基準{lower:n}円を下回ったため還元します。", "is below the lower threshold of ¥{lower:n}."),
            _REVISION,
        ],
    ),
    "market_within": (
        _MARKET,
        [("調整なし", "No adjustment")],
        [
            _PART,
            _PRICE,
            ("基準（{lower:n}円～{upper:n}円）の範囲内です。", "is within ¥{lower:n} to ¥{upper:n}."),
            _REVISION,
        ],
    ),
    "subsidy": (("政府支援による値引き", "Government subsidy"), [("−", "−"), *_PER_KWH], []),
    "rounding": (("端数処理", "Rounding"), [("小計{exact:n}円の円未満を切り捨て", "¥{exact:n}, cut to the yen")], []),
    "levy": (("再エネ賦課金", "Renewable energy levy"), [*_PER_KWH, ("（円未満切り捨て）", ", cut to the yen")], []),
    "discount": (_DISCOUNT, [("ご契約の割引額{discount:n}円", "The contract's discount of ¥{discount:n}")], []),
    "discount_capped": (
        _DISCOUNT,
        [("ご契約の割引額{discount:n}円", "The contract's discount of ¥{discount:n}")],
        [("電気料金が0円になるまでを上限とします。", "It stops where the bill reaches zero.")],
    ),
    "fee": (
        _FEE,
        [("契約期間中の解約", "Left before the end of the term")],
        [
            (
                "契約満了日は{term_last_day:d}、最終供給日は{last_day:d}です。",
                "The term runs to {term_last_day:d}; supply ended on {last_day:d}.",
            )
        ],
    ),
    "fee_waived": (
        _FEE,
        [("{fee:n}円を免除", "¥{fee:n} waived")],
        [
            (
                "約款の改定にともなう期限（お申し出{ask_by:d}、解約{leave_by:d}）を満たすためです。",
                "Met the revision's deadlines: asking by {ask_by:d}, leaving by {leave_by:d}.",
            ),
            _REVISION,
        ],
    ),
}
