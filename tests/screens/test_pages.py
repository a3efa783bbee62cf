import html
import re
from datetime import timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils.translation import trans_real

from bizden.jobs import control
from bizden.screens import slow_answers
from tests import samples
from tests.helpers import finish_jobs, load, run
from tests.screens.conftest import MARKUP

NAMES = {"bizden", "English", "Excel", "freee", "ods", "zip", "Enter", "Ctrl"}
STORED = {"admin", "somebody", "Somebody", "viewer", "Viewer", "procurement", "kagawa", "script", "alert"}
"""Names and codes in the fixture's data."""
COLUMNS = {"kwh", "digits", "multiplier"}


def pages(client, routes):
    responses = {name: client.get(url) for name, url in routes.items()}
    assert [name for name, response in responses.items() if response.status_code >= 500] == []
    return {
        name: r.text
        for name, r in responses.items()
        if r.status_code == 200 and r["Content-Type"].startswith("text/html")
    }


def english_in(page):
    """Words in Latin letters, but for icons, codes, addresses, names of things and the fixture's own data."""
    page = re.sub(r"(?s)<(script|style|code|head)\b.*?</\1>|<(\w+)[^>]*material-symbols[^>]*>.*?</\2>", " ", page)
    labels = re.findall(r' (?:aria-label|placeholder|title|alt|data-confirm)="([^"]*)"', page)
    text = html.unescape(" ".join([re.sub(r'<(?:[^>"]|"[^"]*")*>', " ", page), *labels])).replace(MARKUP, " ")
    words = re.findall(r"[A-Za-z0-9_@.-]+", text)
    return {word for word in words if re.fullmatch(r"[A-Za-z][a-z]+\.?", word)} - NAMES - STORED - COLUMNS


def test_users_text_stays_text_and_nothing_comes_from_outside(routes, login):
    shown = pages(login("admin"), routes)
    assert [name for name, page in shown.items() if MARKUP in page] == []
    assert sum("&lt;script&gt;alert" in page for page in shown.values()) > 20
    assert [name for name, page in shown.items() if re.search(r'(src|href)="(https?:)?//', page)] == []


def test_every_page_is_wholly_in_japanese(routes, login, monkeypatch):
    untranslated, translate = set(), trans_real.DjangoTranslation.gettext

    def watched(self, text):
        if (translated := translate(self, text)) == text and self.language() == "ja" and "\x04" not in text:
            untranslated.add(text)
        return translated

    monkeypatch.setattr(trans_real.DjangoTranslation, "gettext", watched)
    client = login("admin")
    client.post("/language/", {"language": "ja"})
    shown = pages(client, routes)
    assert "ホーム" in shown["index"]
    del shown["auth_group_delete"]  # It lists the rows that tie the role to its permissions, as Django names them.
    english = {word: name for name, page in shown.items() for word in english_in(page)}
    assert not english, " ".join(f"{word} ({name})" for word, name in english.items())
    assert untranslated - {"ID", "", ":", ", ", ":?.!", "…", "日本語"} == set()


@pytest.mark.slow
def test_query_counts_do_not_grow_with_rows(routes, login, monkeypatch):
    monkeypatch.setattr(slow_answers, "SLOW", timedelta.max)
    client = login("manager")

    def counts():
        found = {}
        for name, url in routes.items():
            if not name.endswith("delete"):  # Which lists, one by one, what stands in its way.
                client.get(url)
                with CaptureQueriesContext(connection) as queries:
                    client.get(url)
                found[name] = len(queries)
        return found

    def grow(numbers):
        sites = [100 + number for number in numbers[:2]]
        own = samples.contracts([1]).splitlines(True)[1]
        load(
            "contracts",
            samples.contracts(numbers) + "".join(own.replace(samples.point(1), samples.point(n)) for n in sites),
        )
        load("reads", samples.reads([*numbers, *sites]))
        run("bill", "2023-08", "--issue")
        load("reads", samples.reads(numbers, kwh=999))
        far = "".join(f"{samples.point(n)},2023-09-05,2024-05-05,1\n" for n in numbers)
        load("reads", samples.reads(numbers, month=9) + far)
        run("bill", status=3)
        control.start("invoice-messages", {})
        finish_jobs()

    grow(range(10, 12))  # So that every section that has rows at all is already there.
    before = counts()
    grow(range(20, 30))
    assert {name: count for name, count in counts().items() if count > before[name]} == {}
