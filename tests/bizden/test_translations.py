import shutil
import subprocess
import sys
from pathlib import Path

import polib

from tests import services

ROOT = Path(__file__).parents[2]
CATALOGUE = Path("bizden/locale/ja/LC_MESSAGES/django.po")


def texts(catalogue):
    return {entry.msgid: entry.msgstr for entry in catalogue}


def test_the_compiled_catalogue_is_the_written_one():
    written = polib.pofile(ROOT / CATALOGUE)
    assert written.percent_translated() == 100
    assert texts(polib.mofile(str((ROOT / CATALOGUE).with_suffix(".mo")))) == texts(written)


def test_every_text_in_the_source_is_in_the_catalogue(tmp_path):
    services.need_program("xgettext")
    for folder in ("bizden", "tariffs", "billing", "notices", "templates"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    command = [
        sys.executable,
        "-m",
        "django",
        "makemessages",
        "-l",
        "ja",
        "-e",
        "html,py",
        "--no-obsolete",
        "--settings",
        "bizden.settings",
    ]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    assert texts(polib.pofile(tmp_path / CATALOGUE)).keys() == texts(polib.pofile(ROOT / CATALOGUE)).keys()
