"""Plays the cases in `cases/`: commands, and the tables that a separate calculator says they must give."""

import csv
import io
import shlex
from collections import Counter
from decimal import Decimal
from pathlib import Path

FOLDER = Path(__file__).parent / "cases"
PUBLISHED = Path(__file__).parents[1] / "bizden" / "demo" / "data"
AMOUNTS = {
    "kwh",
    "base",
    "energy",
    "fuel",
    "market",
    "subsidy",
    "levy",
    "discount",
    "fee",
    "total",
    "tax",
    "difference",
}


def play(name, run):
    """`run` takes a command's arguments and the exit status that it must have."""
    folder = FOLDER / name
    for step in (folder / "steps").read_text("utf-8").splitlines():
        if words := shlex.split(step, comments=True):
            verb, *words = (
                word.replace("{case}", str(folder)).replace("{data}/published", str(PUBLISHED)) for word in words
            )
            operand = words.pop(0) if verb in ("expect", "refuse") else ""
            outcome = run(*words, status={"refuse": 1, "held": 3}.get(verb, 0))
            if verb == "refuse":
                assert all(word in outcome.said for word in operand.split("|")), (step, outcome.said)
            elif verb == "expect":
                expected = (folder / operand).read_text("utf-8")
                names = expected.splitlines()[0].split(",")
                assert _rows(outcome.out, names) == _rows(expected, names), step


def _rows(text, names):
    rows = csv.DictReader(io.StringIO(text))
    return Counter(
        tuple(Decimal(row[name]) if name in AMOUNTS and row[name] else row[name] for name in names) for row in rows
    )
