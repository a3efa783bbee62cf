from copy import deepcopy

import pytest
from django.apps import apps

pytest.register_assert_rewrite("tests.receivables.checks", "tests.receivables.bank_files")

from tests import samples  # noqa: E402
from tests.helpers import load, run  # noqa: E402
from tests.receivables import checks, office  # noqa: E402

_prepared = {}


def _prepare(*, billed):
    """Runs the commands once a process. Later tests get the rows that they left, which is ten times as quick."""
    if billed in _prepared:
        for model, rows in _prepared[billed].items():
            model.objects.bulk_create(deepcopy(rows))
        return
    run("load_presets")
    files = {"issuer": samples.ISSUER, "contracts": office.contracts([1, 2, 3]), "collection": office.COLLECTION}
    for kind, content in (samples.PRICES | files).items():
        load(kind, content)
    if billed:
        office.bill(8)
    models = (
        model
        for app in ("bizden", "tariffs", "billing", "receivables")
        for model in apps.get_app_config(app).get_models()
    )
    _prepared[billed] = {model: rows for model in models if (rows := list(model.objects.all()))}


@pytest.fixture
def collecting(db):
    """Three customers, and collection on. Whatever a test does, the books must agree afterwards."""
    _prepare(billed=False)
    yield
    checks.books_agree()


@pytest.fixture
def owed(db):
    """The same, with August billed. Gives the totals, by customer."""
    _prepare(billed=True)
    yield office.totals()
    checks.books_agree()
