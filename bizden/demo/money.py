"""The demo's money: an invented bank and invented payers. It uses only the public commands and their files."""

import csv
import io
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from pathlib import Path

from django.core.management import call_command
from django.utils import timezone

from bizden.demo.files import Row

BANK_FEE = 440
Transfer = tuple[date, str, int]


def begin(folder: Path, contracts: Sequence[Row], *, collect_from: date) -> None:
    """Call it before billing, so that invoices fall due on the debit day. Two months or three are enough."""
    own = {"bank": "0000", "branch": "000", "account_type": "普通", "account_number": "0000000"}
    consignor = {"consignor_code": "0000000000", "consignor_name": "ミホンデンキ（カ"}
    _load(folder, "collection", [{"collect_from": collect_from, "debit_day": 27} | consignor | own])
    mandates = [
        {"customer_code": code, "bank": "0001", "branch": "001", "account_type": "普通"}
        | {"account_number": f"{number:07}", "holder": kana, "debit_number": number}
        for number, (code, kana) in enumerate(_kana(contracts).items(), 1)
        if _is_debited(number)
    ]
    _load(folder, "mandates", mandates)


def come_in(folder: Path, contracts: Sequence[Row]) -> None:
    """Call it after billing. Most pay; it leaves failed debits, waiting deposits and debts to look at."""
    today, kana = timezone.localdate(), _kana(contracts)
    numbers = {code: number for number, code in enumerate(kana, 1)}
    debit_days, debts = set(), defaultdict[tuple[date, str], int](int)
    for debt in csv.DictReader(io.StringIO(_call("export_file", "open-items"))):
        if (due_on := date.fromisoformat(debt["due_on"])) > today:
            continue
        if _is_debited(numbers[debt["customer_code"]]):
            debit_days.add(due_on)
        else:
            debts[due_on, debt["customer_code"]] += int(debt["open"])
    transfers = list(_transfers(debts, kana, numbers))
    for day in sorted(debit_days):
        collected = _debit(folder, day, is_last=day == max(debit_days))
        if day == max(debit_days):
            transfers.append((day, "コウザフリカエ", collected))
    if transfers:
        _load(
            folder, "deposits", [{"日付": day, "内容": payer, "入金金額": yen} for day, payer, yen in sorted(transfers)]
        )


def _kana(contracts: Sequence[Row]) -> dict[str, str]:
    return {contract["customer_code"]: contract["customer_kana"] for contract in contracts}


def _is_debited(number: int) -> bool:
    return number % 2 == 0


def _transfers(debts: dict[tuple[date, str], int], kana: dict[str, str], numbers: dict[str, int]) -> Iterator[Transfer]:
    last_due = {code: due_on for due_on, code in sorted(debts)}
    for (due_on, code), amount in debts.items():
        number, payer = numbers[code], f"振込＊{kana[code]}"
        match number % 80, due_on == last_due[code]:
            case (7, _) | (9, True):
                continue  # Has not paid.
            case 3, True:
                amount -= BANK_FEE
            case 5, True:
                payer += " ケイリブ"
            case 1, _:
                payer = f"振込＊{code} {kana[code]}"
        yield due_on - timedelta(number % 5), payer, amount


def _debit(folder: Path, day: date, *, is_last: bool) -> int:
    """Asks, and plays the bank. Gives what was collected."""
    path = folder / f"demo-debit-{day}.txt"
    _call("debit_request", day, "--out", path)
    header, *rows, trailer, end = path.read_bytes().splitlines()
    counts, sums, answered = Counter[bool](), Counter[bool](), []
    for row in rows:
        result = {6: b"1", 8: b"2"}.get(int(row[91:111]) % 100, b"0") if is_last else b"0"
        counts[result == b"0"] += 1
        sums[result == b"0"] += int(row[80:90])
        answered.append(row[:111] + result + row[112:])
    tally = f"{counts[True]:06}{sums[True]:012}{counts[False]:06}{sums[False]:012}".encode()
    path.write_bytes(b"\r\n".join([header, *answered, trailer[:19] + tally + trailer[55:], end]))
    _call("import_file", "debit-results", path)
    return sums[True]


def _load(folder: Path, kind: str, rows: Sequence[Row]) -> None:
    if rows:
        path = folder / f"demo-{kind}.csv"
        with path.open("w", encoding="utf-8", newline="") as file:
            writer = csv.DictWriter(file, list(rows[0]))
            writer.writeheader()
            writer.writerows(rows)
        _call("import_file", kind, path)


def _call(*arguments: object) -> str:
    out = io.StringIO()
    call_command(*map(str, arguments), stdout=out, stderr=io.StringIO())
    return out.getvalue()
