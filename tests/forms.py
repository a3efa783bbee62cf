"""Fills in the screens' forms as a browser would, through the test client."""

import html
import re

from tests.helpers import finish_jobs

_CONTROL = re.compile(
    r"<input\b([^>]*)>|<select\b([^>]*)>(.*?)</select>|<textarea\b([^>]*)>\n?(.*?)</textarea>", re.DOTALL
)


def _attributes(text):
    return {name: html.unescape(value) for name, value in re.findall(r'([\w:@.-]+)(?:="([^"]*)")?', text)}


def fields(page):
    """What the page's forms hold as they were loaded."""
    found = {}
    for single, select, options, area, text in _CONTROL.findall(page):
        own = _attributes(single or select or area)
        if "name" not in own or "disabled" in own or own.get("type") in ("submit", "file"):
            continue
        if select:
            listed = [_attributes(option) for option in re.findall(r"<option\b([^>]*)>", options)]
            chosen = [option for option in listed if "selected" in option] or ([] if "multiple" in own else listed[:1])
            found[own["name"]] = [option.get("value", "") for option in chosen]
        elif own.get("type") in ("checkbox", "radio"):
            found[own["name"]] = found.get(own["name"], []) + ([own.get("value", "on")] if "checked" in own else [])
        else:
            found[own["name"]] = html.unescape(text) if area else own.get("value", "")
    return found


def post(client, url, data=None):
    response = client.post(url, {name: "" if value is None else value for name, value in (data or {}).items()})
    assert response.status_code in (200, 302), (url, response.status_code)
    finish_jobs()
    return response


def submit(client, url, *, confirm=False, to=None, **typed):
    """Loads the page and sends its form, to the page itself by default. `confirm` ticks what it asks to have ticked."""
    page = client.get(url)
    assert page.status_code == 200, (url, page.status_code)
    data = fields(page.text) | typed
    response = post(client, to or url, data)
    if (
        confirm
        and response.status_code == 200
        and (tick := re.search(r'name="confirmed" value="(\w+)"', response.text))
    ):
        return post(client, to or url, data | {"confirmed": tick[1]})
    return response


def words(response):
    """The page as it reads."""
    body = re.sub(r"(?s)<(script|style).*?</\1>", "", response.text)
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", body)).split())


def told(client):
    """The messages that wait for the next page, with that page."""
    return words(client.get("/admin/"))


def asked(response):
    """The sentences that stand beside the tick, or nothing if the page asks for none."""
    found = re.search(r'(?s)data-in-view>.*?<ul class="bz-list">(.*?)</ul>', response.text)
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", found[1])).split()) if found else ""


def press(client, url, *, confirm=False, **data):
    """Presses a button of a page, which asks about the consequences."""
    response = post(client, url, data | {"ask": "1"})
    return post(client, url, fields(response.text) | tick(response)) if confirm and asked(response) else response


def tick(response):
    return {"confirmed": re.search(r'name="confirmed" value="(\w+)"', response.text)[1]}
