"""Plays the cases in `cases/`: commands, and the tables that a separate calculator says they must give."""

import csv
import importlib
import io
import os
import shlex
import tempfile
from collections import Counter
from decimal import Decimal
from pathlib import Path

from tariffs import rating

FOLDER = Path(__file__).parent / "cases"
PUBLISHED = Path(__file__).parents[1] / "bizden" / "demo" / "data"
JEPX = Path(os.environ.get("BIZDEN_TEST_JEPX", Path(__file__).parents[1] / "data" / "jepx"))
AMOUNTS = {*rating.AMOUNTS, "kwh", "difference", "price"}
_WITH_OPERAND = ("expect", "refuse", "warn", "zengin")


def play(name, run):
    """`run` takes a command's arguments and the exit status that it must have."""
    folder = FOLDER / name
    with tempfile.TemporaryDirectory() as out:
        places = {"{case}": folder, "{data}/published": PUBLISHED, "{data}/jepx": JEPX, "{out}": out}
        for step in (folder / "steps").read_text("utf-8").splitlines():
            if words := shlex.split(step, comments=True):
                for mark, place in places.items():
                    words = [word.replace(mark, str(place)) for word in words]
                _step(folder, run, *words)


def _step(folder, run, verb, *words):
    operand, arguments = (words[0], words[1:]) if verb in _WITH_OPERAND else ("", words)
    if verb == "zengin":
        importlib.import_module("tests.receivables.bank_files").check_request(
            (folder / operand).read_text("utf-8"), Path(arguments[0])
        )
        return
    outcome = run(*arguments, status={"refuse": 1, "held": 3}.get(verb, 0))
    warnings = "\n".join(line for line in outcome.said.splitlines() if line.startswith("Warning"))
    if verb in ("refuse", "warn"):
        said = outcome.said if verb == "refuse" else warnings
        assert said and all(word in said for word in operand.split("|")), (words, outcome.said)
    elif verb == "quiet":
        assert not warnings
    elif verb == "expect":
        expected = (folder / operand).read_text("utf-8")
        names = expected.splitlines()[0].split(",")
        assert _rows(outcome.out, names) == _rows(expected, names), words


def _rows(text, names):
    rows = csv.DictReader(io.StringIO(text))
    return Counter(
        tuple(Decimal(row[name]) if name in AMOUNTS and row[name] else row[name] for name in names) for row in rows
    )
