"""From issue through a failed debit, a reminder and a short transfer to a balance of 0, in Chromium."""

from datetime import datetime
from pathlib import Path
from zoneinfo import ZoneInfo

from playwright.sync_api import expect

from tests import samples
from tests.live.test_browser import click, office, see  # noqa: F401  (a fixture)
from tests.receivables import bank_files
from tests.receivables.office import COLLECTION


def import_file(page, path, content):
    path.write_bytes(content)
    page.locator("input[type=file]").set_input_files(path)
    click(page, "Check the files")
    click(page, "Confirm the import")
    see(page, "Imported")


def test_a_debt_is_followed_until_it_is_paid(office):  # noqa: F811
    site, mailbox, log_in = office
    site.run("import_file", "collection", site.file("collection.csv", COLLECTION))
    site.run("import_file", "reads", site.file("reads.csv", samples.reads([1])))
    site.run("bill", "--issue", "--on", "2023-08-08")
    total, page = int(site.export("invoices")[0]["total"]), log_in("first")

    click(page, "Debtors", "link")
    click(page, "C1 見本商店1", "link")
    account = page.url
    click(page, "Add a mandate", "link")
    for label, typed in {
        "Bank code": "5",
        "Branch code": "1",
        "Account number": "12345",
        "Account holder": "みほん",
    }.items():
        page.get_by_label(label).fill(typed)
    page.get_by_label("Account type").select_option("1")
    see(page, "三菱UFJ 本店")
    click(page, "Save")
    see(page, "****345")

    page.goto("/admin/debits/")
    page.get_by_label("debit date", exact=True).fill("2023-09-27")
    click(page, "Make the request")
    with page.expect_download(timeout=60_000) as download:
        click(page, "Download the file for the bank", "link")
    request, asked = page.url, Path(download.value.path()).read_bytes()
    [row] = bank_files.asked(asked)
    click(page, "Import the result", "link")
    answer = bank_files.answer(asked.splitlines(), {int(row["debit_number"]): 4})
    import_file(page, site.folder / "result.txt", bank_files.joined(answer))
    page.goto(request)
    see(page, "The bank has no mandate form")

    page.goto("/admin/reminders/")
    click(page, "Prepare the reminders that are due")
    click(page, "Send the e-mails (1)")
    see(page, "Waiting for payment")
    assert mailbox.recipients == ["c1@example.com"]

    click(page, "Match deposits", "link")
    click(page, "Import a statement", "link")
    today = str(datetime.now(ZoneInfo("Asia/Tokyo")).date())
    statement = bank_files.statement([(today, total - 440, "ﾐﾎﾝｼﾖｳﾃﾝ ｹｲﾘ")])
    import_file(page, site.folder / "statement.txt", bank_files.joined(statement))
    click(page, "Match deposits", "link")
    see(page, "less a bank fee of ¥440")
    for key in ("1", "Enter"):
        page.keyboard.press(key)
    see(page, "No deposit is waiting")
    page.keyboard.press("u")
    see(page, "less a bank fee of ¥440")
    for key in ("1", "f", "r", "Enter"):
        page.keyboard.press(key)
    see(page, "No deposit is waiting")

    page.goto(account)
    expect(page.locator(".bz-figures b").first).to_have_text("¥0")
    see(page, "A remembered payer")
    assert site.export("balances") == []
