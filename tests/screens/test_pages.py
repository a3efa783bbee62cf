import re

from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils.translation import trans_real

from bizden.jobs import control
from tests import samples
from tests.helpers import finish_jobs, load, run
from tests.screens.conftest import MARKUP


def pages(client, routes):
    responses = {name: client.get(url) for name, url in routes.items()}
    assert [name for name, response in responses.items() if response.status_code >= 500] == []
    return {
        name: r.text
        for name, r in responses.items()
        if r.status_code == 200 and r["Content-Type"].startswith("text/html")
    }


def test_users_text_stays_text_and_nothing_comes_from_outside(routes, login):
    shown = pages(login("admin"), routes)
    assert [name for name, html in shown.items() if MARKUP in html] == []
    assert sum("&lt;script&gt;alert" in html for html in shown.values()) > 20
    assert [name for name, html in shown.items() if re.search(r'(src|href)="(https?:)?//', html)] == []


def test_every_page_is_wholly_in_japanese(routes, login, monkeypatch):
    untranslated, translate = set(), trans_real.DjangoTranslation.gettext

    def watched(self, text):
        if (translated := translate(self, text)) == text and self.language() == "ja" and "\x04" not in text:
            untranslated.add(text)
        return translated

    monkeypatch.setattr(trans_real.DjangoTranslation, "gettext", watched)
    client = login("admin")
    client.post("/language/", {"language": "ja"})
    assert "ホーム" in pages(client, routes)["index"]
    assert untranslated - {"ID", "", ":", ", ", ":?.!", "…", "日本語"} == set()


def test_query_counts_do_not_grow_with_rows(routes, login):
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

    before, more = counts(), range(10, 20)
    load(
        "contracts",
        samples.contracts(more)
        + "".join(
            samples.contracts([1]).splitlines(True)[1].replace(samples.point(1), samples.point(n)) for n in (31, 32)
        ),
    )
    load("reads", samples.reads([*more, 31, 32]))
    run("bill", "2023-08", "--issue")
    load("reads", samples.reads(more, kwh=999))
    load("reads", samples.reads(more, month=9) + "".join(f"{samples.point(n)},2023-09-05,2024-05-05,1\n" for n in more))
    run("bill", status=3)
    control.start("invoice-messages", {})
    finish_jobs()
    assert {name: count for name, count in counts().items() if count > before[name]} == {}
