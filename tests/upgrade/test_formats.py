"""A database that a release wrote opens whole: format 1 is release 5dff283, and format 2 is abd504c."""

import csv
import io
import json
from contextlib import nullcontext

import pytest

from tests import samples, services
from tests.installation import Installation
from tests.upgrade.restore import released

# Migrating makes so many objects that the collector would take much of the time.
RESTORE = """
import gc
from tests.upgrade.restore import released, restore
gc.set_threshold(200_000)
restore({number})
"""
# One process does it all, which saves starting five and loading the fonts twice.
UPGRADE = """
import json
from tests.helpers import run
from tests.upgrade import seen
looks = {{}}
for command in ("migrate", "recalculate"):
    run(command)
    looks[command] = {{"exports": seen.exports(released({number})["exports"]), "pdfs": seen.printed({number})}}
print(json.dumps(looks))
"""


def quick_on(engine):
    """Runs a test on both engines, and leaves the other engine to `make test-all`."""
    engines = [pytest.param(one, marks=() if one == engine else pytest.mark.slow) for one in ("sqlite", "postgres")]
    return pytest.mark.parametrize("site", engines, indirect=True)


@pytest.fixture
def site(request, tmp_path):
    database = services.scratch_database() if request.param == "postgres" else nullcontext("")
    with database as url, Installation(tmp_path, DATABASE_URL=url) as installation:
        yield installation


def table(text, width=None):
    return [row[:width] for row in csv.reader(io.StringIO(text))]


def assert_upgrades_as_released(site, number):
    """After migrating, and again after recalculating. An export may have gained columns at its end."""
    looks = json.loads(site.python((RESTORE + UPGRADE).format(number=number)))
    for command in ("migrate", "recalculate"):
        for kind, was in released(number)["exports"].items():
            assert table(looks[command]["exports"][kind], len(table(was)[0])) == table(was), (command, kind)
        assert looks[command]["pdfs"] == released(number)["pdfs"], command


@quick_on("postgres")
def test_format_2_exports_and_prints_the_same_and_keeps_what_staff_decided(site):
    assert_upgrades_as_released(site, 2)

    site.run("bill", "2023-09", "--issue")
    september = site.export("invoices", "--month", "2023-09")
    assert [(row["customer_code"], row["status"]) for row in september] == [("C1", "issued")]  # C10's is dismissed.


@quick_on("sqlite")
def test_format_1_exports_and_prints_the_same_and_billing_goes_on(site):
    assert_upgrades_as_released(site, 1)

    change = f"supply_point,from_date,size\n{samples.point(1)},2023-08-21,40\n"
    site.fill({"fuel": samples.FUEL, "changes": change})
    site.run("bill", "2023-09", "--issue")
    [september] = site.export("invoices", "--month", "2023-09")
    assert (september["status"], september["base"]) == ("issued", "1045.15")  # 900 × 16/31 and 1,200 × 15/31.


@pytest.mark.slow
@pytest.mark.parametrize("site", ["sqlite", "postgres"], indirect=True)
def test_a_released_contract_is_found_by_its_place_of_supply(site):
    site.python(RESTORE.format(number=1))
    with site.connect() as connection:
        connection.execute(
            f"UPDATE billing_contract SET site_address = '東池袋１丁目９' WHERE supply_point = '{samples.point(1)}'"
        )
    site.run("migrate")
    code = "from billing.supply import search; print(*(c.supply_point for c in search.everything('池袋1-9').contracts))"
    assert set(site.python(code).split()) == {samples.point(1)}
