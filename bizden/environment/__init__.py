"""Reads the settings that an administrator gives, from the environment or a `.env` file."""

import os
import re
import secrets
import sys
from pathlib import Path
from typing import Any

import environ
from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from filelock import FileLock

from bizden.environment import addresses, dotfile, names, values

NAMES = (
    "DATABASE_URL",
    "REDIS_URL",
    "EMAIL_URL",
    "BIZDEN_DATA_DIR",
    "BIZDEN_HOSTS",
    "BIZDEN_HTTPS",
    "BIZDEN_LANGUAGE",
    "BIZDEN_LOG_LEVEL",
    "BIZDEN_MAIL_PER_SECOND",
    "BIZDEN_MAIL_RETRY_SECONDS",
    "BIZDEN_SECOND_FACTOR",
    "BIZDEN_SECOND_PERSON",
    "BIZDEN_SECRET_KEY",
    "BIZDEN_SWEEP_SECONDS",
)
env = environ.Env()
"""For an installation's own settings module."""


def load(path: Path = Path(".env")) -> None:
    """Adds the file's values to the environment, whose own come first."""
    in_file = dotfile.read(path) if path.is_file() else {}
    for name, value in in_file.items():
        os.environ.setdefault(name, value)
    names.check(in_file, NAMES, in_file=True)
    names.check([name for name in os.environ if name.startswith("BIZDEN")], NAMES, in_file=False)
    if "DATABASE_URL" in in_file and not (in_file["DATABASE_URL"] or values.text("DATABASE_URL")):
        sys.stderr.write("Warning: DATABASE_URL in .env is empty, so SQLite is used. Fill it in or remove the line.\n")


def settle_or_exit() -> None:
    """For a program's entry point: a wrong setting ends it with one line, not a traceback."""
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "bizden.settings")
    try:
        settings.INSTALLED_APPS  # noqa: B018  (the first use loads them)
    except ImproperlyConfigured as error:
        sys.exit(str(error))


def _refuse_a_variable(name: str, path: str) -> None:
    """It would make a folder called $HOME, with an empty database in it."""
    if re.search(r"(?:^|/)\$[{A-Za-z_]", path) and not Path(path).exists():
        raise ImproperlyConfigured(f"{name}: variables such as $HOME are not expanded. Write the path in full")


def data_dir() -> Path:
    _refuse_a_variable("BIZDEN_DATA_DIR", values.text("BIZDEN_DATA_DIR"))
    path = Path(values.text("BIZDEN_DATA_DIR") or "data").expanduser().resolve()
    try:
        path.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise ImproperlyConfigured(f"BIZDEN_DATA_DIR: cannot use {path}: {error.strerror}") from error
    return path


def secret_key(folder: Path) -> str:
    """The key given, or one generated on first use and kept in the data folder."""
    if values.text("BIZDEN_SECRET_KEY"):
        return os.environ["BIZDEN_SECRET_KEY"]
    path, draft = folder / "secret-key", folder / "secret-key.new"

    def kept() -> str:
        return path.read_text().strip() if path.exists() else ""

    try:
        if not kept():
            with FileLock(folder / "secret-key.lock"):  # Processes that start together must agree on one key.
                if not kept():
                    draft.touch(mode=0o600)
                    draft.write_text(secrets.token_urlsafe(50))
                    draft.replace(path)
        return kept()
    except OSError as error:
        raise ImproperlyConfigured(f"BIZDEN_DATA_DIR: cannot use {path}: {error.strerror}") from error


def database(folder: Path) -> dict[str, Any]:
    url = values.text("DATABASE_URL")
    if url.startswith(("postgres://", "postgresql://")):
        config = addresses.postgres(url)
    elif url and not url.startswith("sqlite://"):
        raise ImproperlyConfigured("DATABASE_URL must start with postgres:// or sqlite://")
    else:
        embedded = {"ENGINE": "django.db.backends.sqlite3", "NAME": folder / "bizden.db"}
        config = addresses.sqlite(url) if url else embedded
        if url:
            _refuse_a_variable("DATABASE_URL", str(config["NAME"]))
        # Immediate transactions queue writers at BEGIN, where waiting is safe.
        config["OPTIONS"] = {"transaction_mode": "IMMEDIATE", "timeout": 600, "init_command": "PRAGMA journal_mode=WAL"}
    return config | {"CONN_MAX_AGE": 300, "CONN_HEALTH_CHECKS": True}


def redis_url() -> str:
    url = values.text("REDIS_URL")
    return url and addresses.redis(url)


def email(folder: Path) -> dict[str, Any]:
    if url := values.text("EMAIL_URL"):
        return addresses.mail(url)
    return {"EMAIL_BACKEND": "django.core.mail.backends.filebased.EmailBackend", "EMAIL_FILE_PATH": folder / "mail"}


def chosen_language() -> str:
    return values.choice("BIZDEN_LANGUAGE", ["ja", "en"], default="")


def locale_language() -> str:
    locale = next(filter(None, map(os.environ.get, ("LC_ALL", "LC_MESSAGES", "LANG"))), "")
    return "ja" if locale.startswith("ja") else "en"
