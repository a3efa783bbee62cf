import pytest

pytest.register_assert_rewrite("tests.receivables.checks")

from tests import samples  # noqa: E402
from tests.helpers import load, run  # noqa: E402
from tests.receivables import checks, office  # noqa: E402
from tests.replaying import once  # noqa: E402


def _prepare(*, billed):
    run("load_presets")
    files = {"issuer": samples.ISSUER, "contracts": office.contracts([1, 2, 3]), "collection": office.COLLECTION}
    for kind, content in (samples.PRICES | files).items():
        load(kind, content)
    if billed:
        office.bill(8)


@pytest.fixture
def collecting(db):
    """Three customers, and collection on. Whatever a test does, the books must agree afterwards."""
    once("collecting", lambda: _prepare(billed=False))
    yield
    checks.books_agree()


@pytest.fixture
def owed(db):
    """The same, with August billed. Gives the totals, by customer."""
    once("owed", lambda: _prepare(billed=True))
    yield office.totals()
    checks.books_agree()
