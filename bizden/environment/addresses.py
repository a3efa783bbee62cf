"""The URLs of the database, Redis and the mail server. No message quotes any part of one: it may be a password."""

import re
from pathlib import Path
from typing import Any
from urllib.parse import SplitResult, parse_qsl, quote, unquote, urlencode, urlsplit

import environ
from django.core.exceptions import ImproperlyConfigured

from bizden.environment.values import as_switch

_SERVER = r"(?:\[[0-9A-Fa-f:.]+\]|[^\s:/?#@\[\],]*)(?::(?P<port>\d{1,5}))?"
_DJANGOS_OPTIONS = {"assume_role", "isolation_level", "pool", "prepare_threshold", "server_side_binding"}
_KEEPALIVE = {"keepalives_idle": 30, "keepalives_interval": 10, "keepalives_count": 3}
_STARTTLS_PORTS = (25, 587)


def sqlite(url: str) -> dict[str, Any]:
    if not re.fullmatch(r"sqlite:///[^?]+(?:\?.*)?", url) or ":memory:" in url:
        raise ImproperlyConfigured("DATABASE_URL must name a file, as in sqlite:////var/lib/bizden/bizden.db")
    return environ.Env.db_url_config(url)


def postgres(url: str) -> dict[str, Any]:
    from psycopg.pq import Conninfo  # Slow to import, and SQLite does without.

    form = "postgres://user:password@host:5432/name"
    parts = _split("DATABASE_URL", url, form)
    config = environ.Env.db_url_config(f"postgres://{parts.netloc}{parts.path or '/'}?{parts.query}")
    options = config.get("OPTIONS", {})
    if not config["NAME"] and "service" not in options:
        raise ImproperlyConfigured(f"DATABASE_URL must name the database, as in {form}")
    if options.keys() - _DJANGOS_OPTIONS - {option.keyword.decode() for option in Conninfo.get_defaults()}:
        raise ImproperlyConfigured("DATABASE_URL has an option after ? that PostgreSQL does not know")
    return config | {"OPTIONS": {"connect_timeout": 10} | _KEEPALIVE | options}


def redis(url: str) -> str:
    """The URL in the one spelling that Celery and redis-py read alike. Left to itself, Celery checks no certificate."""
    form = "redis://:password@host:6379/0"
    parts = _split("REDIS_URL", url, form)
    one_server = parts.hostname and "," not in parts.netloc.rpartition("@")[2]
    if parts.scheme not in ("redis", "rediss") or not one_server or not re.fullmatch(r"/?\d*", parts.path):
        raise ImproperlyConfigured(f"REDIS_URL must look like {form}, or start with rediss:// for TLS")
    options = dict(parse_qsl(parts.query))
    if parts.scheme == "rediss":
        options |= _redis_tls(options)
    elif any(name.startswith("ssl") for name in options):
        raise ImproperlyConfigured("REDIS_URL has TLS options, so it must start with rediss://")
    return parts._replace(query=urlencode(options)).geturl()


def _redis_tls(options: dict[str, str]) -> dict[str, str]:
    demand = options.get("ssl_cert_reqs", "required").lower().removeprefix("cert_")
    if demand not in ("required", "optional", "none"):
        raise ImproperlyConfigured("REDIS_URL: ssl_cert_reqs must be required, optional or none")
    for name in ("ssl_ca_certs", "ssl_certfile", "ssl_keyfile"):
        if name in options and not Path(options[name]).is_file():
            raise ImproperlyConfigured(f"REDIS_URL: {name} names no file")
    check_name = as_switch("REDIS_URL: ssl_check_hostname", options.get("ssl_check_hostname", "yes"))
    return {"ssl_cert_reqs": demand, "ssl_check_hostname": str(check_name and demand != "none").lower()}


def mail(url: str) -> dict[str, Any]:
    form = "smtp+tls://user:password@host:587"
    parts = _split("EMAIL_URL", url, form)
    if parts.scheme in ("consolemail", "filemail", "memorymail", "dummymail"):
        return environ.Env.email_url_config(url)
    one_server = parts.hostname and "," not in parts.netloc.rpartition("@")[2]
    if parts.scheme not in ("smtp", "smtp+tls", "smtps", "smtp+ssl") or not one_server:
        raise ImproperlyConfigured(f"EMAIL_URL must look like {form}, or start with smtps:// or smtp://")
    # No server speaks TLS from the first byte on these ports, so smtps:// can only mean STARTTLS there.
    starttls = parts.scheme == "smtp+tls" or (parts.scheme == "smtps" and parts.port in _STARTTLS_PORTS)
    security = {"EMAIL_USE_TLS": starttls, "EMAIL_USE_SSL": parts.scheme != "smtp" and not starttls}
    for name, word in parse_qsl(parts.query):
        if name.upper() not in security:
            raise ImproperlyConfigured("EMAIL_URL takes no such option after ?. For TLS, use smtp+tls:// or smtps://")
        security[name.upper()] = as_switch(f"EMAIL_URL: {name}", word)
    if all(security.values()):
        raise ImproperlyConfigured("EMAIL_URL asks for both STARTTLS and implicit TLS")
    return security | {
        "EMAIL_BACKEND": "django.core.mail.backends.smtp.EmailBackend",
        "EMAIL_HOST": parts.hostname,
        "EMAIL_PORT": parts.port or (465 if security["EMAIL_USE_SSL"] else 25),
        "EMAIL_HOST_USER": unquote(parts.username or ""),
        "EMAIL_HOST_PASSWORD": unquote(parts.password or ""),
    }


def _split(name: str, url: str, form: str) -> SplitResult:
    """A password may hold / ? # @ [ ] as they are: if the URL makes no sense as written, it ends at the last @."""
    scheme, separator, rest = url.partition("://")
    login, at, server = rest.rpartition("@")
    for candidate in (rest, quote(login, safe=":%") + at + server) if separator else ():
        try:
            parts = urlsplit(f"{scheme}://{candidate}")
        except ValueError:
            continue
        servers = [re.fullmatch(_SERVER, one) for one in parts.netloc.rpartition("@")[2].split(",")]
        cut_short = "#" in candidate or "@" in parts.path or re.search(r"(?:^|&)[^=]*@", parts.query)
        if not cut_short and all(found and int(found["port"] or 0) < 65536 for found in servers):
            return parts
    raise ImproperlyConfigured(f"{name} must look like {form}")
