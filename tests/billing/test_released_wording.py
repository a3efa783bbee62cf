import hashlib
import json
from pathlib import Path

from django.conf import settings

from billing.invoicing import corrections
from tariffs.rating import wording


def test_what_issued_invoices_print_through_is_only_ever_added_to():
    """If this fails, put the change in a new layout or a new rule, and leave the released one as it is."""
    folder = settings.TEMPLATE_DIR / "pdf"
    parts = {path.name: path.read_text("utf-8") for path in folder.glob("*-v1.typ")}
    parts |= {f"cause {name}": phrase[0] for name, phrase in corrections.CAUSES.items()}
    parts |= {
        f"rule {name}": "|".join(p[0] for p in (label, *formula, *note))
        for name, (label, formula, note) in wording.RULES.items()
    }
    digests = {name: hashlib.sha256(text.encode()).hexdigest()[:16] for name, text in parts.items()}
    released = json.loads(Path(__file__).with_name("released_wording.json").read_text())
    assert {name: digests.get(name) for name in released} == released
