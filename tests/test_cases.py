import pytest

from tests import casebook
from tests.helpers import run


@pytest.mark.parametrize("name", sorted(path.parent.name for path in casebook.FOLDER.glob("*/steps")))
def test_the_commands_give_what_a_separate_calculator_gives(db, name):
    run("load_presets")
    casebook.play(name, run)
