import pytest

from tests import casebook
from tests.helpers import run


@pytest.mark.parametrize("name", sorted(path.parent.name for path in casebook.FOLDER.glob("*/steps")))
def test_the_commands_give_what_a_separate_calculator_gives(db, name):
    if "{data}/jepx" in (casebook.FOLDER / name / "steps").read_text("utf-8") and not casebook.JEPX.is_dir():
        pytest.skip("It needs JEPX's files: see BIZDEN_TEST_JEPX in docs/developers/testing.md.")
    run("load_presets")
    casebook.play(name, run)
