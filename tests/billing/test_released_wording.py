"""What issued documents and sent messages print afresh is only ever added to.

`released_wording.json` has a digest for each released part. A part that it does not name is free, until a release
adds it from `digests()`. If a test here fails, put the change in a new layout, rule or cause, and leave the pin.
"""

import ast
import hashlib
import inspect
import json
from pathlib import Path

import pytest
from django.conf import settings

from billing.invoicing import causes, corrections
from billing.invoicing.layouts import first, parties, second
from bizden import months, pdf
from notices.letters import layout, statement
from tariffs.rating import areas, phrases_v2, wording

RELEASED = json.loads(Path(__file__).with_name("released_wording.json").read_text("utf-8"))


def japanese_of(rules):
    return {name: "|".join(p[0] for p in (label, *formula, *note)) for name, (label, formula, note) in rules.items()}


def in_japanese(phrases):
    return {name: phrase[0] for name, phrase in phrases.items()}


def words_in(module):
    """The Japanese strings of each function and constant."""
    found = {}
    for definition in ast.parse(inspect.getsource(module)).body:
        docstrings = {node.value for node in ast.walk(definition) if isinstance(node, ast.Expr)}
        strings = [n.value for n in ast.walk(definition) if isinstance(n, ast.Constant) and n not in docstrings]
        if japanese := [text for text in strings if isinstance(text, str) and not text.isascii()]:
            [target] = getattr(definition, "targets", [getattr(definition, "target", None)])
            found[ast.unparse(target) if target else getattr(definition, "name", "")] = "|".join(japanese)
    return found


def order_of(group, table):
    """Corrections list them in the table's order. A new one may go anywhere among them."""
    return "|".join(name for name in table if f"{group} {name}" in RELEASED)


def digests():
    groups = {
        "rule": japanese_of(wording.RULES),
        "v2 rule": japanese_of(phrases_v2.RULES),
        "price source": in_japanese(wording._SOURCES),
        "area": areas.AREA_NAMES,
        "cause": in_japanese(causes.CAUSES),
        "figure": {name: f"{figure.label[0]}|{figure.unit[0]}" for name, figure in causes._FIGURES.items()},
        "amount": in_japanese(corrections._LABELS),
        "order of": {"causes": order_of("cause", causes.CAUSES), "amounts": order_of("amount", corrections._LABELS)},
        "causes words": words_in(causes),
        "corrections words": words_in(corrections),
        "v1 words": words_in(first),
        "v2 words": words_in(second),
        "v2 unit": second._UNITS,
        "parties words": words_in(parties),
        "statement words": words_in(statement),
        "statement kind": statement._KINDS,
        "letter words": words_in(layout),
        "date words": words_in(months),
        "pdf words": words_in(pdf),
    }
    parts = {f"{group} {name}": text for group, texts in groups.items() for name, text in texts.items()}
    parts |= {path.name: path.read_text("utf-8") for path in (settings.TEMPLATE_DIR / "pdf").glob("*.typ")}
    return {name: hashlib.sha256(text.encode()).hexdigest()[:16] for name, text in parts.items()}


@pytest.mark.parametrize("templates", [False, True], ids=["words", "templates"])
def test_what_issued_documents_print_through_is_only_ever_added_to(templates):
    pinned = {name: digest for name, digest in RELEASED.items() if name.endswith(".typ") == templates}
    present = digests()
    assert pinned
    assert [name for name, digest in pinned.items() if present.get(name) != digest] == []


def test_a_new_cause_figure_or_rule_disturbs_no_pin(monkeypatch):
    before = digests()
    monkeypatch.setattr(causes, "CAUSES", {"new": ("新しい理由", "New")} | causes.CAUSES)
    monkeypatch.setitem(causes._FIGURES, "new", causes._FIGURES["fuel"])
    monkeypatch.setitem(phrases_v2.RULES, "new", phrases_v2.RULES["flat"])
    assert digests().items() > before.items()
