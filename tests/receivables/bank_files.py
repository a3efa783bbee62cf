"""Invented banks' files, built from the layouts' offsets without the product's own code."""

import csv
import io


def record(width, *fields):
    """Each field is an offset and its text."""
    raw = bytearray(b" " * width)
    for offset, text in fields:
        data = text.encode("cp932")
        raw[offset : offset + len(data)] = data
    assert len(raw) == width
    return bytes(raw)


def joined(records, end=b"\r\n"):
    return b"".join(one + end for one in records)


def reiwa(day):
    return f"{int(day[:4]) - 2018:02}{day[5:7]}{day[8:]}"


def statement(rows, *, account="0007654321", before=None, after=None):
    """Type 03, as records. A row is day, amount (negative going out), payer and perhaps 取引区分."""
    came, went = ([abs(row[1]) for row in rows if (row[1] > 0) == way] for way in (True, False))
    balances = [(offset, "" if value is None else f"{value:014}") for offset, value in ((115, before), (40, after))]
    return [
        record(200, (0, "1030070630070601070630"), (22, "0005"), (41, "001"), (62, "1" + account), balances[0]),
        *(
            record(
                200,
                (0, f"2{number:08}{reiwa(day)}{reiwa(day)}"),
                (21, f"{1 if amount > 0 else 2}{''.join(kind) or 11}{abs(amount):012}"),
                (81, payer),
            )
            for number, (day, amount, payer, *kind) in enumerate(rows, 1)
        ),
        record(200, (0, f"8{len(came):06}{sum(came):013}{len(went):06}{sum(went):013}"), balances[1]),
        record(200, (0, "9")),
    ]


def advice(rows, *, first=1, counts_cancelled=True):
    """Type 01, as records. A negative amount is a cancellation."""
    counted = [abs(amount) for _day, amount, _payer in rows if amount > 0 or counts_cancelled]
    cancelled = [-amount for _day, amount, _payer in rows if amount < 0]
    return [
        record(200, (0, "1010070630070601070630"), (22, "0005"), (41, "001"), (59, "17654321")),
        *(
            record(
                200, (0, f"2{n:06}{reiwa(day)}{reiwa(day)}{abs(amount):010}"), (49, payer), (127, "1" * (amount < 0))
            )
            for n, (day, amount, payer) in enumerate(rows, first)
        ),
        record(200, (0, f"8{len(counted):06}{sum(counted):012}{len(cancelled):06}{sum(cancelled):012}")),
        record(200, (0, "9")),
    ]


def bank_csv(rows):
    lines = (f'{day.replace("-", "/")},{payer},,"{amount:,}"\r\n' for day, amount, payer in rows)
    return ("日付,内容,出金金額(円),入金金額(円)\r\n" + "".join(lines)).encode("cp932")


def answer(request, codes=None):
    """What the bank sends back for a request's lines, as records. `codes` has the failures, by debit number."""
    done, failed = [0, 0], [0, 0]
    for line in request:
        line = line.rstrip(b"\r\n")
        if line.startswith(b"2"):
            code = (codes or {}).get(int(line[91:111]), 0)
            tally = failed if code else done
            tally[:] = tally[0] + 1, tally[1] + int(line[80:90])
            line = line[:111] + str(code).encode() + line[112:]
        elif line.startswith(b"8"):
            line = line[:19] + f"{done[0]:06}{done[1]:012}{failed[0]:06}{failed[1]:012}".encode() + line[55:]
            done, failed = [0, 0], [0, 0]
        yield line


def asked(content):
    """A well-formed request's rows."""
    *lines, rest = content.split(b"\r\n")
    assert not rest and {len(line) for line in lines} == {120}
    assert [line[:1] for line in lines] == [b"1", *[b"2"] * (len(lines) - 3), b"8", b"9"]
    places = {"bank": (1, 5), "branch": (20, 23), "account_type": (42, 43), "account_number": (43, 50)}
    places |= {"holder": (50, 80), "amount": (80, 90), "new": (90, 91), "debit_number": (91, 111)}
    rows = [{name: line[a:b].decode("cp932").rstrip() for name, (a, b) in places.items()} for line in lines[1:-2]]
    assert lines[0][:4] == b"1910" and {line[111:112] for line in lines[1:-2]} == {b"0"}
    assert lines[-2].decode().rstrip() == f"8{len(rows):06}{sum(int(row['amount']) for row in rows):012}{0:036}"
    return [row | {name: row[name].lstrip("0") for name in ("amount", "debit_number")} for row in rows]


def check_request(expected, path):
    assert asked(path.read_bytes()) == list(csv.DictReader(io.StringIO(expected)))
