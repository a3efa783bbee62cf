"""The product's settings, cut off from any real database, broker or mail server."""

import atexit
import os
import shutil
import tempfile

from tests import services

_folder = tempfile.mkdtemp(prefix="bizden-test-")
atexit.register(shutil.rmtree, _folder, ignore_errors=True)
ON_POSTGRES = os.environ.get("BIZDEN_TEST_ENGINE") == "postgres"
os.environ |= services.ISOLATED | {"BIZDEN_DATA_DIR": _folder, "DATABASE_URL": services.POSTGRES if ON_POSTGRES else ""}

from bizden.settings import *  # noqa: E402, F403
from bizden.settings import DATABASES  # noqa: E402

DATABASES["default"]["TEST"] = {"NAME": f"bizden_test_{os.getpid()}" if ON_POSTGRES else f"{_folder}/test.db"}
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
WHITENOISE_AUTOREFRESH = True
MAIL_PER_SECOND = 1000
MAIL_RETRY_SECONDS = [0, 0]
