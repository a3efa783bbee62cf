"""A clerk's and a manager's work from end to end, in Chromium. Any console error fails the test."""

from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect, sync_playwright

from bizden.months import add_months, month_of
from tests import samples, services
from tests.helpers import pdf_text
from tests.installation import Installation

STAFF = """
from django.contrib.auth.models import Group, User
for name in ("first", "second"):
    user = User.objects.create_user(name, name + "@example.com", "pass", is_staff=True)
    user.groups.add(Group.objects.get(name="manager"))
"""
PASTE = """(input, text) => {
    const clipboardData = new DataTransfer();
    clipboardData.setData("text/plain", text);
    input.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true, cancelable: true }));
}"""


@pytest.fixture
def office(tmp_path):
    """The installation, its mail server, and a way to log in."""
    chromium, errors = services.need_program("chromium", "chromium-browser", "google-chrome"), []
    with (
        services.own_smtp() as mailbox,
        Installation(tmp_path, EMAIL_URL=f"smtp://127.0.0.1:{mailbox.port}") as site,
        sync_playwright() as playwright,
    ):
        site.fill(
            samples.PRICES | {"issuer": samples.ISSUER, "contracts": samples.contracts([1, 2, 3], terms="kagawa")}
        )
        site.python(STAFF)
        server = site.serve()
        browser = playwright.chromium.launch(executable_path=chromium, args=["--disable-background-networking"])
        expect.set_options(timeout=60_000)

        def log_in(name):
            page = browser.new_context(base_url=server.url).new_page()
            page.on("console", lambda message: message.type == "error" and errors.append(f"{page.url}: {message.text}"))
            page.on("pageerror", lambda error: errors.append(f"{page.url}: {error.stack}"))
            page.on("dialog", lambda dialog: dialog.accept())
            page.goto("/")
            page.get_by_label("Username").fill(name)
            page.get_by_label("Password", exact=False).first.fill("pass")
            page.get_by_role("button", name="Log in").click()
            return page

        yield site, mailbox, log_in
        browser.close()
    assert errors == []


def click(page, name, role="button"):
    page.get_by_role(role, name=name).first.click(timeout=60_000)


def see(page, text):
    expect(page.locator("#main")).to_contain_text(text)


def import_and_run(page, path, month):
    page.goto(f"/admin/?month={month}")
    click(page, "Import reads", "link")
    page.locator("input[type=file]").set_input_files(path)
    click(page, "Check the files")
    click(page, "Confirm the import")
    see(page, "Imported")
    page.goto(f"/admin/?month={month}")
    click(page, "Run the bills")
    see(page, "drafted: ")


def open_revision(page, action):
    click(page, "Revisions", "link")
    click(page, "2022-08-01", "link")
    click(page, action)


def preview_and_publish(editor, manager, *, late):
    click(editor, "Save the draft")
    click(editor, "Preview the impact")
    see(editor, "another manager must publish it")
    manager.goto(editor.url)
    if late:
        see(manager, "民法548条の4")
        manager.get_by_label("Reason for the late notice").fill("A threshold was mistyped.")
    manager.get_by_label("I have looked at the impact").check()
    click(manager, "Publish")
    see(manager, "Published. Invoices")


def test_a_month_is_closed_and_corrected_after_a_revision(office):
    site, _mailbox, log_in = office
    first, second = log_in("first"), log_in("second")
    import_and_run(first, site.file("reads.csv", samples.reads([1, 2, 3])), "2023-08")
    click(first, "Issue the drafts (3)")
    see(first, "issued: 3")

    open_revision(first, "Correct a mistake")
    first.get_by_label("Hokkaido Surcharge threshold").first.fill("１６")
    first.locator("#thresholds").get_by_role("button", name="Same for all").click()
    expect(first.locator("[name=upper_kyushu]")).to_have_value("１６")
    first.locator("[name=lower_hokkaido]").evaluate(
        PASTE, "エリア\t九州\t関西\t東京\r\n下限\t1\t2\t30\r\n上限\t17\t18\t20.49\r\n"
    )
    first.locator("[name=band_start_10]").evaluate(PASTE, "7.50\t0.50\t1.50\n10\t0.4\t1.6\n20\t0.3\t2\n")
    click(first, "Save the draft")
    expect(first.locator("tr[data-names~=tokyo]").first).to_contain_text("above the surcharge threshold")
    first.locator("[name=lower_tokyo]").fill("5")
    preview_and_publish(first, second, late=True)

    services.wait_for(lambda: site.value("SELECT count(*) FROM billing_invoice") == 6)
    click(second, "Corrections", "link")
    click(second, "見本商店1", "link")
    see(second, "¥2.00 × j 2.00 × 100 kWh")
    see(second, "(¥21.49 − ¥20.49) × 100 kWh")
    click(second, "Corrections", "link")
    click(second, "Issue the corrections (3)")
    see(second, "corrections issued: 3")
    assert sorted(int(row["difference"]) for row in site.export("invoices")) == [-1347, -898, -449]
    click(second, "日本語")
    see(second, "発行待ちの訂正")


def test_a_pasted_price_never_lands_in_another_area_or_column_unasked(office):
    page, asked = office[2]("first"), []
    page.on("dialog", lambda dialog: asked.extend(dialog.message.splitlines()[1:]))

    def pasted(prefix, text):
        asked.clear()
        page.reload()
        inputs = page.locator(f"[name^={prefix}]")
        inputs.first.evaluate(PASTE, text)
        return "|".join(inputs.evaluate_all("inputs => inputs.map(input => input.value)")).rstrip("|"), asked

    page.goto("/admin/fuel/?month=2024-01")
    for text, outcome in {
        "-7.10\n-\n-7.90\n-4.00": ("-7.10||-7.90|-4.00", []),
        "−8.2\n▲ 8.20\n(8.20)\n未定\n1": ("−8.2|▲ 8.20|(8.20)|未定|1", []),
        "なし\n2\n\n4": ("なし|2||4", []),
        "1\t-\t－\t4": ("1|||4", []),
        "北電\t1\n東電\t2": ("1|2", []),
        "東京\t東　北\n3\t2": ("|2|3", []),
        "\n".join(["2024年1月", *"123456789"]): ("|".join("123456789"), ["2024年1月 → price (yen/kWh)"]),
        "Area\tPrice\n沖縄\t9\n東北電力\t2\n東京\t-\n中部\t4": ("|2||4", ["沖縄 → ×"]),
        "\t12月\t1月\n東京\t3\t4": ("||3", ["12月 → price (yen/kWh)", "1月 → price of the minimum block"]),
    }.items():
        assert pasted("price_", text) == outcome, text
    page.goto("/admin/tariffs/revision/add/")
    bands, _asked = pasted("band_", "市場価格\t0\t3\t5\n負\t1\t0.9\t0.5\n正\t0.1\t0.3\t1")
    assert bands == "0|1|0.1|3|0.9|0.3|5|0.5|1"


@pytest.mark.slow
def test_a_customer_is_told_opts_out_and_leaves_without_the_fee(office):
    site, mailbox, log_in = office
    today = datetime.now(ZoneInfo("Asia/Tokyo")).date()
    deadline, month = today + timedelta(10), month_of(today)
    site.run(
        "import_file",
        "contracts",
        site.file("terms.csv", samples.contracts([1], terms="kagawa").replace("2026-01-05", "2099-01-05")),
    )
    site.run("import_file", "levy", site.file("levy.csv", samples.LEVY.replace("2030", "2099")))
    for kind, when in {"fuel": month, "market-prices": add_months(month, -2)}.items():
        site.run("import_file", kind, site.file("price.csv", f"month,area,price\n{when},tokyo,10\n"))

    first, second = log_in("first"), log_in("second")
    open_revision(first, "Revise from a later date")
    for name, day in {"notice_date": today, "ask_by": deadline, "leave_by": deadline}.items():
        first.locator(f"[name={name}]").fill(str(day))
    first.locator("[name=upper_tokyo]").fill("12")
    preview_and_publish(first, second, late=False)

    click(second, "Notice and consents", "link")
    second.get_by_label("Reason for the change").fill("調達費用が上がったためです。")
    click(second, "Save the text")
    preview = second.request.get(second.get_by_role("link", name="Preview the letter").get_attribute("href"))
    assert "調達費用が上がったためです。" in pdf_text(preview.body())
    click(second, "Prepare the messages")
    click(second, "Send a test to myself")
    click(second, "Send the e-mails (2)")
    see(second, "sent: 2")
    assert mailbox.recipients == ["second@example.com", "c1@example.com", "c3@example.com"]
    campaign = second.url
    click(second, "Make a print batch (1)")
    expect(second.get_by_role("link", name="Open the PDF")).to_be_visible()
    click(second, "Record the posting")

    second.goto(campaign)
    see(second, "Notified3")
    click(second, "Record an answer", "link")
    second.get_by_label("end date, if known").fill(str(today))
    click(second, "Record")
    see(second, "The fee is waived")
    closing = (
        f"supply_point,period_start,read_date,bill_month,kwh\n"
        f"{samples.point(1)},{today - timedelta(30)},{today},{month},100\n"
        ""
    )
    import_and_run(second, site.file("closing.csv", closing), f"{month:%Y-%m}")
    click(second, "見本商店1", "link")
    click(second, "Issue")
    see(second, "¥11,000 waived")
    assert [(row["status"], row["fee"]) for row in site.export("invoices")] == [("issued", "0")]
    second.goto(campaign)
    see(second, "Opted out1")


def test_a_customer_goes_from_30_to_40_amperes_in_mid_period(office):
    site, _mailbox, log_in = office
    page = log_in("first")
    expect(page.get_by_role("searchbox")).to_be_visible()
    page.keyboard.press("/")
    page.keyboard.type("見本商店１")
    page.keyboard.press("Enter")
    click(page, "Change the contract", "link")
    page.locator("[name=from_date]").fill("2023-07-21")
    page.locator("[name=size]").fill("40")
    see(page, "Afterwards")
    click(page, "Record the change")
    see(page, "The change is recorded")

    import_and_run(page, site.file("reads.csv", samples.reads([1])), "2023-08")
    click(page, "Issue the drafts (1)")
    see(page, "issued: 1")
    click(page, "Invoices", "link")
    click(page, "INV-", "link")
    see(page, "¥464.51")
    see(page, "¥580.64")
    printed = pdf_text(page.request.get(page.get_by_role("link", name="PDF").first.get_attribute("href")).body())
    assert "30A" in printed and "40A" in printed
    assert [(row["status"], row["base"]) for row in site.export("invoices")] == [("issued", "1045.15")]


@pytest.mark.slow
def test_the_main_pages_suit_a_small_screen_and_a_screen_reader(office):
    site, _mailbox, log_in = office
    site.fill({"reads": samples.reads([1, 2, 3])})
    site.run("bill", "--issue")
    page, faults = log_in("first"), {}
    page.set_viewport_size({"width": 1366, "height": 768})
    menu = page.locator("#nav-sidebar-apps a")
    expect(page.locator("#nav-sidebar-apps h2").last).to_be_in_viewport(ratio=0.9)
    page.keyboard.press("Tab")
    expect(page.get_by_role("link", name="Skip to the content")).to_be_in_viewport()

    own = ["months/2023-08/", "customers/1/", "customers/new/", "contracts/1/change/", "invoices/1/", "find/?q=見本"]
    own += ["billing/customer/1/change/", "revisions/kagawa-2022-08/", "notices/of/kagawa-2022-08/"]
    own += ["tariffs/planversion/1/change/"]
    for url in [*(link.get_attribute("href") for link in menu.all()), *(f"/admin/{path}" for path in own)]:
        page.set_viewport_size({"width": 390, "height": 800})
        assert page.goto(url).ok
        found = [
            f"{fault['id']}: {fault['nodes'][0]['html'][:120]}"
            for fault in Axe().run(page).response["violations"]
            if fault["impact"] in ("serious", "critical")
        ]
        for width in (390, 1366):
            page.set_viewport_size({"width": width, "height": 768})
            found += [f"wider than {width}"] * (page.evaluate("document.documentElement.scrollWidth") > width)
        if found:
            faults[url] = found
    assert faults == {}
