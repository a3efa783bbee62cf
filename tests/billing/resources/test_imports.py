import pytest

from billing.models import Contract, Read
from tests import samples
from tests.helpers import column, export, load, refused
from tests.samples import point

P = point(1)


def periods():
    return sorted((row["period_start"], row["read_date"], row["bill_month"]) for row in export("reads"))


def test_a_period_starts_at_the_previous_read_whatever_the_order_or_the_gap(contracts):
    load("reads", f"supply_point,read_date,kwh\n{P},2023-03-05,1\n{P},2023-02-05,1\n")
    load("reads", f"supply_point,read_date,kwh\n{P},2023-12-05,1\n")
    assert [period[0] for period in periods()] == ["2023-01-05", "2023-02-05", "2023-03-05"]


def test_an_earlier_read_that_arrives_late_moves_the_next_ones_start(contracts):
    load("reads", f"supply_point,read_date,kwh\n{P},2023-03-05,1\n")
    assert "now starts on 2023-02-05" in load("reads", f"supply_point,read_date,kwh\n{P},2023-02-05,1\n")
    assert [period[0] for period in periods()] == ["2023-01-05", "2023-02-05"]


def test_a_period_inside_a_stored_one_is_refused(reads):
    assert "overlaps" in refused("reads", f"supply_point,period_start,read_date,kwh\n{P},2023-07-10,2023-07-20,1\n")


def test_gaps_and_unusual_usage_are_warnings(reads):
    said = load("reads", samples.reads([1], month=10, kwh=1000))
    assert "No read covers 2023-08-05 to 2023-09-05" in said and "Is the multiplier right?" in said


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        ("20,10,,,", "went backwards"),
        ("20,10000,,4,", "more digits"),
        ("10,20,0,,", "cannot be zero"),
        ("10,20,,,100", "give 10 kWh"),
        ("10,,,,", "not zero"),
    ],
)
def test_a_register_that_makes_no_sense_is_refused(contracts, cells, words):
    header = "supply_point,read_date,previous_reading,current_reading,multiplier,digits,kwh"
    assert words in refused("reads", f"{header}\n{P},2023-02-05,{cells}\n")


def test_a_read_keeps_its_file_its_line_and_its_earlier_values(reads):
    load("reads", samples.reads([3, 1], kwh=150))
    read = Read.objects.get(contract__supply_point=P)
    [earlier] = read.versions.all()
    assert (read.kwh, read.source_line, earlier.kwh, earlier.source_line) == (150, 3, 100, 2)
    assert b"".join(earlier.source.stream()).decode() == samples.reads([1, 2, 3])


def test_an_end_date_makes_the_last_read_a_closing_one(reads):
    load("reads", f"supply_point,read_date,kwh\n{P},2023-08-20,50\n")
    row = (
        "customer_code,customer_name,supply_point,plan,terms,read_day,start_date,end_date\nC1,見本商店1,{},B,procurement,5,2023-01-05,{}\n"
        ""
    )
    assert "has a read on 2023-08-20" in refused("contracts", row.format(P, "2023-08-19"))
    load("contracts", row.format(P, "2023-08-20"))
    assert periods()[-1] == ("2023-08-05", "2023-08-20", "2023-09")


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("2023-01-05", "2023-06-05", "overlaps the supply point's contract"),
        (",B,", ",Z,", "not registered"),
        (",30,", ",,", "needs a size"),
        (",30,", ",6kVA,", "goes by 10A"),
        ("998-0001", "600001", "7 digits"),
        (P, "10" + P[2:], "Okinawa"),
    ],
)
def test_a_contract_that_cannot_be_right_is_refused(prices, old, new, words):
    header, row = samples.contracts([1]).splitlines()
    if "overlaps" in words:
        load("contracts", samples.contracts([1]))
    assert words in refused("contracts", f"{header}\n{row.replace(old, new)}\n")


def test_one_customer_may_have_many_sites_but_only_one_name(prices):
    two_sites = samples.contracts([1]) + samples.contracts([1]).splitlines()[1].replace(P, point(2))
    assert "another value" in refused("contracts", "別名".join(two_sites.rsplit("見本商店1", 1)))
    load("contracts", two_sites)
    assert column("contracts", "customer_code") == ["C1", "C1"]
    assert Contract.history.count() == 2


def test_the_last_day_of_the_term_is_the_day_before_term_end(prices):
    load("contracts", samples.contracts([1]).replace("term_end", "契約満了日"))
    assert column("contracts", "term_end") == ["2026-01-06"]
