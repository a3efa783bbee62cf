"""電気事業法施行規則 3条の12: no type under 8 points, and what matters most in a frame at 12 or more."""

from datetime import date
from pathlib import Path

import pytest

import tariffs
from billing.models import Contract, Customer, Issuer
from notices.letters.layout import Letter, address_sheet
from notices.letters.notice import RevisionLetters
from tariffs.models import Revision, Terms
from tests import samples, typeset
from tests.helpers import load, run

FILES = sorted(Path(tariffs.__file__).with_name("terms_files").glob("*/*.toml"))


def assert_lawful(letter):
    runs = typeset.runs(letter.pdf())
    framed = [piece for piece in runs if piece.framed]
    assert min(piece.points for piece in runs) >= 8
    assert min(piece.points for piece in framed) >= 12
    assert "".join(piece.text for piece in framed) == "".join("".join(map("".join, letter.points)).split())


def test_every_preset_and_example_keeps_to_the_sizes(issuer, prices):
    assert {path.parent.name for path in FILES} == {"presets", "examples"}
    run("load_terms", *(path for path in FILES if path.parent.name == "examples"), "--publish")
    series = list(Terms.objects.all())
    assert len(series) == len(FILES)
    for number, terms in enumerate(series, 1):
        load("contracts", samples.contracts([number], terms=terms.code, start="2020-01-05"))
    for month in (2, 3):
        load("reads", samples.reads(range(1, len(series) + 1), month=month))
    for revision in Revision.objects.all():
        contracts = list(Contract.objects.filter(terms=revision.terms))
        assert_lawful(RevisionLetters(revision, date(2023, 12, 1)).notice(contracts))


@pytest.mark.parametrize("length", [20, 2000], ids=["short", "over a page"])
def test_the_longest_name_address_and_points_do_not_shrink_the_type(issuer, length):
    customer = Customer(code="C1", name="名" * 120, postal_code="100-0001", address="住" * 200)
    letter = Letter(
        customer,
        Issuer.printed(),
        date(2023, 4, 1),
        "お知らせ",
        ["本文"],
        [("内容", "点" * length), ("実施日", "明日")],
    )
    assert_lawful(letter)
    sheet = typeset.runs(address_sheet(letter.to, None, letter.dated, letter.title))
    assert min(piece.points for piece in sheet) >= 8 and "住" * 200 in "".join(piece.text for piece in sheet)
