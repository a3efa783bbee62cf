"""Whatever in a revision changes a bill also changes its notice and its page."""

from dataclasses import fields
from datetime import date
from decimal import Decimal

import pytest

from notices.letters.notice import RevisionLetters
from notices.revisions import consent
from tariffs import revisions
from tariffs.models import Revision
from tariffs.rating import Rules
from tariffs.rating.areas import AREAS
from tests import forms
from tests.helpers import pdf_text

CHARGE = {"name": "料金", "per": "kWh", "price": dict.fromkeys(AREAS, "1.00"), "limit": None, "plans": [], "option": ""}
OTHER_VALUES = {
    "effective": [date(2023, 9, 1)],
    "basis": ["usage_date"],
    "notice_date": [date(2023, 4, 21)],
    "ask_by": [date(2023, 6, 29)],
    "leave_month": [date(2023, 8, 1)],
    "fuel_area": ["kansai"],
    "lag": [3],
    "thresholds": [{area: ["7.00", "19.49"] for area in AREAS}, {area: ["8.00", "20.00"] for area in AREAS}],
    "bands": [[["0.00", "1.50", "0.50"]]],
    "share": [Decimal(50)],
    "add_tax": [True],
    "rounding": ["sen"],
    "market_name": ["別の調整費"],
    "combined_name": ["燃料費等調整額"],
    "fuel": [False],
    "window_months": [3],
    "window_day": [21],
    "mean_rounding": ["cut"],
    "cap": [Decimal(30)],
    "coefficient": [Decimal("1.1")],
    "loss": [dict.fromkeys(AREAS, "6.90")],
    "round_unit": [True],
    "charges": [
        [CHARGE | other]
        for other in (
            {},
            {"name": "別の料金"},
            {"per": "kW"},
            {"per": "bill"},
            {"per": "percent"},
            {"price": dict.fromkeys(AREAS, "2.00")},
            {"limit": "500.00"},
            {"plans": ["B"]},
            {"option": "paper"},
        )
    ],
}


@pytest.fixture
def draft(issuer, contracts):
    old = Revision.objects.get(code="procurement-2023")
    return revisions.revise(old, replace=True, user=None, today=old.notice_date)


def variants(draft):
    """The draft as it is, and then stored with each other value in turn."""
    yield "as it is"
    for name, values in OTHER_VALUES.items():
        kept = getattr(draft, name)
        for value in values:
            setattr(draft, name, value)
            draft.save()
            yield f"{name} = {value}"
        setattr(draft, name, kept)


def alike(texts):
    return [name for name, text in texts.items() if list(texts.values()).count(text) > 1]


def test_the_values_tried_reach_everything_that_the_engine_is_given(draft):
    given = [draft.as_rules() for _variant in variants(draft)]
    varied = {
        field.name
        for field in fields(Rules)
        for rules in given
        if getattr(rules, field.name) != getattr(given[0], field.name)
    }
    assert {field.name for field in fields(Rules)} - varied == {"code", "terms"}


def test_each_value_gives_another_notice(draft):
    contracts = list(consent.affected(draft).filter(customer__code="C1"))
    texts = {
        name: pdf_text(RevisionLetters(draft, date(2023, 4, 20)).notice(contracts).pdf()) for name in variants(draft)
    }
    assert alike(texts) == []


def test_each_value_shows_on_the_revisions_page(draft, login):
    manager = login("manager")
    assert alike({name: forms.words(manager.get(draft.get_absolute_url())) for name in variants(draft)}) == []
