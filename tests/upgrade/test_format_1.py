"""A database that release 5dff283 wrote opens whole."""

import csv
import hashlib
import io
import json
from contextlib import nullcontext

import pytest

from tests import samples, services
from tests.installation import Installation
from tests.upgrade.restore import RELEASED

SEEN = """
import json
from tests.helpers import run
for month in ("2023-07", "2023-08"):
    run("invoice_pdfs", month, "--out", "pdfs")
print(json.dumps({{kind: run("export_file", *kind.split()).out for kind in {kinds!r}}}))
"""


@pytest.fixture(params=["sqlite", "postgres"])
def restored(request, tmp_path):
    database = services.scratch_database() if request.param == "postgres" else nullcontext("")
    with database as url, Installation(tmp_path, DATABASE_URL=url) as site:
        site.python("from tests.upgrade.restore import restore; restore()")
        yield site


@pytest.fixture
def upgraded(restored):
    restored.run("migrate")
    return restored


def table(text, width=None):
    return [row[:width] for row in csv.reader(io.StringIO(text))]


def assert_as_released(site):
    exports = json.loads(site.python(SEEN.format(kinds=list(RELEASED["exports"]))))
    for kind, was in RELEASED["exports"].items():
        assert table(exports[kind], len(table(was)[0])) == table(was), kind
    printed = {path.name: hashlib.sha256(path.read_bytes()).hexdigest() for path in (site.folder / "pdfs").iterdir()}
    assert printed == RELEASED["pdfs"]


def test_it_exports_and_prints_the_same_and_billing_goes_on(upgraded):
    assert_as_released(upgraded)
    upgraded.run("recalculate")
    assert_as_released(upgraded)

    change = f"supply_point,from_date,size\n{samples.point(1)},2023-08-21,40\n"
    upgraded.fill({"fuel": samples.FUEL, "changes": change})
    upgraded.run("bill", "2023-09", "--issue")
    [september] = upgraded.export("invoices", "--month", "2023-09")
    assert (september["status"], september["base"]) == ("issued", "1045.15")  # 900 × 16/31 and 1,200 × 15/31.


def test_a_released_contract_is_found_by_its_place_of_supply(restored):
    with restored.connect() as connection:
        connection.execute(
            f"UPDATE billing_contract SET site_address = '東池袋１丁目９' WHERE supply_point = '{samples.point(1)}'"
        )
    restored.run("migrate")
    code = "from billing import search; print(*(c.supply_point for c in search.everything('池袋1-9').contracts))"
    assert set(restored.python(code).split()) == {samples.point(1)}
