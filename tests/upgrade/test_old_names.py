import ast
import importlib
import pickle
import pkgutil
import subprocess
import sys
from pathlib import Path

import pytest
from django.conf import settings

from billing.review.unbilled import UnbilledDays
from bizden.old_names.table import OLD_NAMES

ROOT = settings.PACKAGE_DIR.parent


def test_each_old_name_gives_the_very_object_that_the_new_name_gives():
    for old, new in OLD_NAMES.items():
        assert pkgutil.resolve_name(old if ":" in old else f"{old}:") is pkgutil.resolve_name(new), old


def test_a_module_inside_a_moved_package_is_not_loaded_twice():
    old, new = map(importlib.import_module, ["billing.layouts.second", "billing.invoicing.layouts.second"])
    assert old is new and new.__name__ == "billing.invoicing.layouts.second"


def test_a_name_that_never_existed_is_still_missing():
    with pytest.raises(ImportError):
        exec("from billing.unbilled import nothing")
    with pytest.raises(ImportError):
        importlib.import_module("billing.layouts.nothing")


def test_an_answer_that_the_release_left_in_the_cache_still_loads():
    assert pickle.loads(b"cbilling.unbilled\nEntry\n.") is UnbilledDays


def test_an_old_name_imports_before_django_is_set_up():
    code = "from notices.refusals import gist; print(gist.__module__)"
    assert subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True) == "notices.smtp.refusals\n"


def imported_by(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}{joint}{alias.name}" for alias in node.names for joint in ".:")


def test_the_project_itself_imports_no_old_name():
    prefixes = tuple(f"{old}." for old in OLD_NAMES)
    folders = "bizden", "tariffs", "billing", "notices", "tests"
    sources = [path for folder in folders for path in Path(ROOT, folder).rglob("*.py")]
    # The scripts that write the upgrade fixtures run inside a release.
    own = [path for path in sources if not (path.parent.name == "upgrade" and path.name.startswith("office_"))]
    assert not [(path, name) for path in own for name in imported_by(path) if f"{name}.".startswith(prefixes)]
