import ast
import hashlib
import json
from pathlib import Path

from django.conf import settings

from billing.invoicing import corrections
from billing.layouts import second
from tariffs.rating import phrases_v2, wording


def assert_as_released(parts, *, second_layout):
    digests = {name: hashlib.sha256(text.encode()).hexdigest()[:16] for name, text in parts.items()}
    released = json.loads(Path(__file__).with_name("released_wording.json").read_text())
    pinned = {name: digest for name, digest in released.items() if name.startswith("v2 ") == second_layout}
    assert pinned and {name: digests.get(name) for name in pinned} == pinned


def japanese_of(rules):
    return {name: "|".join(p[0] for p in (label, *formula, *note)) for name, (label, formula, note) in rules.items()}


def words_of_layout_2():
    """The rules' phrases, and the Japanese strings of each function and constant in the layout's module."""
    parts = {f"v2 rule {name}": text for name, text in japanese_of(phrases_v2.RULES).items()}
    for statement in ast.parse(Path(second.__file__).read_text("utf-8")).body:
        strings = [node.value for node in ast.walk(statement) if isinstance(node, ast.Constant)]
        if japanese := [text for text in strings if isinstance(text, str) and not text.isascii()]:
            name = statement.targets[0].id if isinstance(statement, ast.Assign) else statement.name
            parts[f"v2 words {name}"] = "|".join(japanese)
    return parts


def test_what_issued_invoices_print_through_is_only_ever_added_to():
    """If this fails, put the change in a new layout or a new rule, and leave the released one as it is."""
    folder = settings.TEMPLATE_DIR / "pdf"
    parts = {path.name: path.read_text("utf-8") for path in folder.glob("*-v1.typ")}
    parts |= {f"cause {name}": phrase[0] for name, phrase in corrections.CAUSES.items()}
    parts |= {f"rule {name}": text for name, text in japanese_of(wording.RULES).items()}
    assert_as_released(parts, second_layout=False)


def test_the_japanese_of_layout_2_is_only_ever_added_to():
    """If this fails, put the change in a new layout or a new rule."""
    assert_as_released(words_of_layout_2(), second_layout=True)
