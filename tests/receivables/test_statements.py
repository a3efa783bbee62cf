"""Reading banks' statements."""

import io
import os
import zipfile
from pathlib import Path

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from billing.receivables.core import debit_file, statement_file
from billing.receivables.models import Deposit
from billing.receivables.resources.damage import as_bad_file
from billing.receivables.transfers import bank_csv
from bizden.tables.cells import BadFile
from tests.helpers import export, load, refused
from tests.receivables import bank_files, office
from tests.receivables.bank_files import advice, joined, statement
from tests.receivables.test_layouts import RESULT, ROWS

ONE, TWO = ("2023-09-01", 5000, "ﾖｿﾉ ﾋﾄ"), ("2023-09-04", 70, "ﾍﾞﾂﾉ ﾋﾄ")
SHAPES = {
    "era": "年月日（和暦）,お引出し,お預入れ,お取り扱い内容,残高\n"
    "R5.09.01,,5000,振込 ヨソ,6000\nR5.09.02,100,,カード,5900\n",
    "newest first": "日付,内容,出金金額(円),入金金額(円),残高(円)\n"
    '2023/09/01,カード,100,,"5,900"\n2023/09/01,振込 ヨソ,,"5,000","6,000"\n',
    "preamble": "口座情報\n明細件数：1\n取引日,ＩＤ,受入金額（円）,払出金額（円）,詳細１,詳細２,現在（貸付）高,\n"
    "20230901,1,5000,,振込,ヨソ,6000,\n",
    "three cells": "操作日(年),操作日(月),操作日(日),摘要,お支払金額,お預り金額,残高\n2023,9,1,振込 ヨソ,,5000,6000\n",
    "signed": "取引日,入出金(円),取引後残高(円),入出金内容\n20230901,5000,6000,振込 ヨソ\n20230902,-100,5900,カード\n",
    "unsigned": "日付,入出金区分,入出金額,摘要\n2023/9/1,入金,5000,振込 ヨソ\n2023/9/2,出金,100,振込 C1\n",
    "totals": "勘定日\t摘要\t摘要内容\t出金\t入金\n2023年9月1日\t振込\tヨソ\t0\t\\5000\n合計\t\t\t0\t5000\n",
}


def kept():
    return [(row["paid_on"], int(row["amount"]), row["payer"]) for row in export("deposits")]


@pytest.mark.parametrize("shape", SHAPES)
def test_each_banks_csv_gives_the_same_deposit_without_a_warning(collecting, shape):
    assert "Warning" not in load("deposits", SHAPES[shape].encode("cp932"))
    assert kept() == [("2023-09-01", 5000, "振込 ヨソ")]


def test_a_statement_that_excel_has_saved_adds_nothing_new(collecting):
    load("deposits", SHAPES["signed"])
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in ["取引日", "入出金内容", "入出金", "残高"], [20230901, "振込　ﾖｿ", 5000]:
        book.active.append(row)
    book.save(content)
    assert "0 new, 0 changed, 1 unchanged" in load("deposits", content.getvalue())


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (
            "取扱日付,お預り金額,摘要\n9月1日,5000,ヨソ\n",
            "line 2, column 取扱日付, value “9月1日”: This day has no year",
        ),
        ("日付,入金(千円),摘要\n2023/09/01,5,ヨソ\n", "no header row has money in"),
        ("日付,摘要,入金\n2023/09/01,ヨソ,5,000\n", "more cells than the header"),
        ("日付,摘要,入金,残高\n2023/09/01,ヨソ,50", "line 2: The last row lacks cells"),
        ("日付,摘要,入金\n,ヨソ,5000\n", "line 2, column 日付"),
        ("日付,摘要,入金\n2023/09/01,ヨソ,五千\n", "not a number"),
        (joined(statement([ONE, TWO])[:3]), "line 3: The file is cut short"),
        ("単位：千円\n日付,摘要,入金\n2023/09/01,ヨソ,5\n", "another unit"),
        (joined(RESULT), "type 91"),
        (joined(statement([("2048-01-15", 1, "ﾍｲｾｲ")])), "in the future"),
    ],
)
def test_a_bad_statement_is_refused_whole_for_its_true_cause(collecting, content, said):
    assert said in refused("deposits", content)
    assert not Deposit.objects.exists()


def test_a_balance_that_does_not_add_up_gets_a_warning(collecting):
    assert "line 3: The running balance does not add up" in load("deposits", SHAPES["era"].replace("5900", "5800"))


def test_a_row_whose_amount_is_gone_gets_a_warning(collecting):
    assert "line 2" in load("deposits", "日付,摘要,出金,入金\n2023/09/01,ヨソ,,\n").partition("Warning")[2]


def test_overlapping_downloads_add_only_what_is_new_and_equal_transfers_are_both_kept(collecting):
    load("deposits", joined(statement([ONE])))
    assert "2 new, 0 changed, 1 unchanged" in load("deposits", joined(statement([TWO, ONE, ONE])))
    assert kept() == [ONE, ONE, TWO]


def test_overlapping_statements_in_one_zip_add_each_transfer_once(collecting):
    def zipped(*members):
        with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
            for number, member in enumerate(members):
                archive.writestr(f"{number}.csv", member)
        return content.getvalue()

    first, second = bank_files.bank_csv([ONE]), bank_files.bank_csv([ONE, TWO])
    assert "1.csv" in refused("deposits", zipped(first, "no,table"))
    load("deposits", zipped(first, second))
    assert kept() == [ONE, TWO]


def test_only_an_advices_row_numbers_tell_equal_transfers_of_two_files_apart(collecting):
    for first in 1, 2, 1:
        load("deposits", joined(advice([ONE], first=first)))
    assert kept() == [ONE, ONE]


def test_the_same_day_and_amount_from_another_format_or_account_waits_for_a_person(owed):
    row = ("2023-09-01", 100, "C1")
    load("deposits", joined(statement([row])))
    assert "may be the same money" in office.transfer(row)
    assert "may be the same money" in load("deposits", "日付,摘要,入金\n2023/9/1,C1,100\n", "--account", "second")
    assert office.whose() == ["C1", "unmatched", "unmatched"]


def test_a_deposit_from_before_collection_began_is_not_matched(owed):
    assert "before collection began" in office.transfer(("2023-07-31", 100, "C1"))
    assert office.whose() == ["unmatched"]


READERS = [
    (joined(RESULT), debit_file.read_result),
    (joined(statement(ROWS), b""), statement_file.read),
    (joined(advice(ROWS)), statement_file.read),
    *((shape.encode("cp932"), lambda file: bank_csv.read(file, account="")) for shape in SHAPES.values()),
]
damages = st.lists(
    st.tuples(st.integers(0, 1300), st.sampled_from([0, 1, 1, 1, 2, 122, 202]), st.binary(max_size=2)), max_size=3
)


@settings(max_examples=150)
@given(damages=damages)
@pytest.mark.parametrize(("content", "read"), READERS, ids=["91", "03", "01", *SHAPES])
def test_a_file_damaged_at_random_is_read_or_refused_in_words(content, read, damages):
    for place, length, instead in damages:
        place %= len(content) + 1
        content = content[:place] + instead + content[place + length :]
    try:
        with as_bad_file():
            found = list(read(io.BytesIO(content)))
    except BadFile as refusal:
        assert damages and "%(" not in str(refusal)
    else:
        assert all(item.amount == int(item.amount) for item in found if hasattr(item, "amount"))


@pytest.mark.parametrize(("content", "read"), READERS[:3], ids=["91", "03", "01"])
def test_no_zengin_file_that_is_cut_short_anywhere_is_taken(content, read):
    for length in range(len(content.rstrip(b"\r\n"))):
        with pytest.raises(BadFile), as_bad_file():
            list(read(io.BytesIO(content[:length])))


@pytest.mark.parametrize(
    ("kind", "name", "status", "said"),
    [
        ("deposits", "meisaicsv-MitsuiSumitomoBank.csv", 0, "1 new"),
        ("deposits", "meisaicsv-SbiNetBank.csv", 0, "does not add up"),
        ("deposits", "meisaicsv-YuuchoBank.csv", 0, "1 new"),
        ("deposits", "multitool-sumishin_net_bank.csv", 0, "1 new"),
        ("deposits", "multitool-ja_bank.csv", 1, "has no year"),
        ("debit-results", "zengin-edit-91-result.txt", 1, "No request holds this row"),
    ],
)
def test_other_peoples_sample_files(collecting, kind, name, status, said):
    path = Path(os.environ.get("BIZDEN_TEST_BANKS", "data/banks"), name)
    if not path.exists():
        pytest.skip("These files may not be distributed. BIZDEN_TEST_BANKS names their folder.")
    assert said in load(kind, path.read_bytes(), status=status)
