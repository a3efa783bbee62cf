"""Reads the settings that an administrator gives, from the environment or a `.env` file."""

import os
import secrets
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any

import environ
from django.core.exceptions import ImproperlyConfigured

env = environ.Env()
if Path(".env").is_file():
    env.read_env(Path(".env"))


def data_dir() -> Path:
    path = Path(env.str("BIZDEN_DATA_DIR", "") or "data").resolve()
    try:
        path.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise ImproperlyConfigured(f"BIZDEN_DATA_DIR: cannot use {path}: {error.strerror}") from error
    return path


def secret_key(folder: Path) -> str:
    """The key given, or one generated on first use and kept in the data folder."""
    if given := env.str("BIZDEN_SECRET_KEY", ""):
        return given
    path = folder / "secret-key"
    if not path.exists():
        # Linked into place whole, so that processes starting together agree on one key.
        with tempfile.NamedTemporaryFile("w", dir=folder) as draft, suppress(FileExistsError):
            draft.write(secrets.token_urlsafe(50))
            draft.flush()
            os.link(draft.name, path)
    return path.read_text().strip()


def database(folder: Path) -> dict[str, Any]:
    url = env.str("DATABASE_URL", "")
    if url and not url.startswith(("postgres://", "postgresql://", "sqlite://")):
        raise ImproperlyConfigured("DATABASE_URL must start with postgres:// or sqlite://")
    embedded = {"ENGINE": "django.db.backends.sqlite3", "NAME": folder / "bizden.db"}
    config: dict[str, Any] = env.db_url_config(url) if url else embedded
    if config["ENGINE"].endswith("sqlite3"):
        # Immediate transactions queue writers at BEGIN, where waiting is safe.
        config["OPTIONS"] = {"transaction_mode": "IMMEDIATE", "timeout": 600, "init_command": "PRAGMA journal_mode=WAL"}
    else:
        # Compiling a query with a long list of keys costs more than running it.
        config["OPTIONS"] = {"options": "-c jit=off", "connect_timeout": 10} | config.get("OPTIONS", {})
    return config | {"CONN_MAX_AGE": 300, "CONN_HEALTH_CHECKS": True}


def email(folder: Path) -> dict[str, Any]:
    if url := env.str("EMAIL_URL", ""):
        return env.email_url_config(url)
    return {"EMAIL_BACKEND": "django.core.mail.backends.filebased.EmailBackend", "EMAIL_FILE_PATH": folder / "mail"}


def chosen_language() -> str:
    language = env.str("BIZDEN_LANGUAGE", "")
    if language not in ("", "ja", "en"):
        raise ImproperlyConfigured(f"BIZDEN_LANGUAGE must be ja or en, not {language!r}")
    return language


def locale_language() -> str:
    locale = next(filter(None, map(os.environ.get, ("LC_ALL", "LC_MESSAGES", "LANG"))), "")
    return "ja" if locale.startswith("ja") else "en"
