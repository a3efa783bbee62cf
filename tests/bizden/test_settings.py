import os
import re
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from django.core.exceptions import ImproperlyConfigured

from bizden import environment
from bizden.environment import addresses, values
from tests.installation import ROOT, Installation


@pytest.fixture
def given(monkeypatch, tmp_path):
    """Loads a .env file into an empty environment."""

    def load(content):
        monkeypatch.setattr(os, "environ", {})
        (tmp_path / ".env").write_bytes(content if isinstance(content, bytes) else content.encode())
        environment.load(tmp_path / ".env")
        return os.environ

    return load


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp932"])
def test_a_file_from_any_editor_keeps_its_first_line(given, encoding):
    found = given("DATABASE_URL=postgres:///a\r\n# 本番\r\nBIZDEN_HTTPS=yes\r\n".encode(encoding))
    assert found == {"DATABASE_URL": "postgres:///a", "BIZDEN_HTTPS": "yes"}


@pytest.mark.parametrize(
    ("line", "value"),
    [
        ("A=yes # comment", "yes"),
        ("A=yes　# 全角", "yes"),
        ("export A = yes ", "yes"),
        ("A= # nothing", ""),
        ("A=a#b", "a#b"),
        ("A='a # b' # it's", "a # b"),
        ('A="a \\" # b" # c', 'a " # b'),
        ("A=$HOME${B}", "$HOME${B}"),
    ],
)
def test_a_line_means_what_it_says(given, line, value):
    assert given(line) == {"A": value}


@pytest.mark.parametrize("line", ["DATABASE_URL postgres://u:s3cret@h/d", "A='s3cret", "Ａ＝s3cret"])
def test_a_line_that_makes_no_sense_is_named_but_not_shown(given, line):
    with pytest.raises(ImproperlyConfigured, match="line 2") as stopped:
        given(f"\n{line}")
    assert "s3cret" not in str(stopped.value)


@pytest.mark.parametrize("name", ["BIZDEN_SECOND_FACTER", "DATABSE_URL", "database_url"])
def test_a_misspelt_name_is_not_passed_over(given, name):
    with pytest.raises(ImproperlyConfigured, match="Did you mean"):
        given(f"{name}=yes")


@pytest.mark.parametrize(
    ("name", "meant"),
    [
        ("BIZDEN_SECOND_FACTOR_REQUIRED", "BIZDEN_SECOND_FACTOR"),
        ("BIZDEN_2FA", "BIZDEN_SECOND_FACTOR"),
        ("BIZDEN_SSL", "BIZDEN_HTTPS"),
        ("BIZDEN_DATABASE_URL", "DATABASE_URL"),
        ("BIZDEN_EMAIL_URL", "EMAIL_URL"),
        ("BIZDEN_DATA", "BIZDEN_DATA_DIR"),
    ],
)
def test_another_word_for_a_setting_is_not_passed_over(given, name, meant):
    with pytest.raises(ImproperlyConfigured, match=f"Did you mean {meant}"):
        given(f"{name}=yes")


def test_an_installations_own_names_stop_nothing(given, capsys, tmp_path):
    given("BIZDEN_VERSION=2\nBIZDEN_TEST_JEPX=a\nOTHER=1").update(BIZDEN_LOG="a", BIZDEN_SERVICE_HOST="b")
    assert capsys.readouterr().err == "Warning: BIZDEN_VERSION in .env is not a setting of bizden, and is ignored.\n"
    environment.load(tmp_path / "absent")
    assert not capsys.readouterr().err
    os.environ["BIZDEN_2FA"] = "yes"
    with pytest.raises(ImproperlyConfigured, match="Did you mean"):
        environment.load(tmp_path / "absent")


def test_an_empty_database_url_says_that_it_means_sqlite(given, capsys, tmp_path):
    given("DATABASE_URL= # later")
    assert "SQLite is used" in capsys.readouterr().err
    assert environment.database(tmp_path)["NAME"] == tmp_path / "bizden.db"


def test_a_variable_in_a_path_makes_no_folder(given, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    given("BIZDEN_DATA_DIR=$HOME/bizden\nDATABASE_URL=sqlite:///${HOME}/bizden.db")
    for read in (environment.data_dir, lambda: environment.database(tmp_path)):
        with pytest.raises(ImproperlyConfigured, match="not expanded"):
            read()
    assert not (tmp_path / "$HOME").exists()


@pytest.mark.parametrize("word", ["", "enabled", "'yes # comment'", "2"])
def test_a_switch_is_never_turned_off_by_a_word_that_it_does_not_know(given, word):
    given(f"A={word}")
    with pytest.raises(ImproperlyConfigured, match="A must be yes or no"):
        values.switch("A", default=True)


@pytest.mark.parametrize("typed", ["0", "-1", "nan", "inf", "ten", "1,5"])
def test_a_rate_is_a_number_above_zero(given, typed):
    given(f"A={typed}")
    with pytest.raises(ImproperlyConfigured, match="above 0"):
        values.positive_number("A", default=1)


def test_lists_lose_their_spaces_and_a_key_keeps_its_dollar(given, tmp_path):
    given("A=a.example, B.example\nB=5, 20\nBIZDEN_SECRET_KEY=$abc\nC=https://a.example")
    assert (values.hosts("A"), values.pauses("B", default=[])) == (["a.example", "b.example"], [5, 20])
    assert environment.secret_key(tmp_path) == "$abc"
    with pytest.raises(ImproperlyConfigured, match="no https://"):
        values.hosts("C")


@pytest.mark.parametrize(
    "password", ["a/b", "12/b", "a#b", "a?b", "12?b", "a@b", "a@b/c", "[a]", "a:b+c", "a,b", "007"]
)
def test_a_password_may_hold_any_character(password):
    config = addresses.postgres(f"postgres://me:{password}@db:5433/bills?sslmode=require")
    assert [config[name] for name in ("PASSWORD", "HOST", "PORT", "NAME")] == [password, "db", 5433, "bills"]
    assert config["OPTIONS"]["sslmode"] == "require"
    mail = addresses.mail(f"smtp+tls://me@example.com:{password}@mail:587")
    assert (mail["EMAIL_HOST_USER"], mail["EMAIL_HOST_PASSWORD"]) == ("me@example.com", password)


@pytest.mark.parametrize(
    ("url", "host", "name"),
    [
        ("postgres:///bills", "", "bills"),
        ("postgresql://me:a%2Fb@one:5432,two:5432/bills", "one,two", "bills"),
        ("postgres:////run/postgresql/bills", "/run/postgresql", "bills"),
        ("postgres://[::1]/bills?user=me@office", "::1", "bills"),
    ],
)
def test_the_usual_forms_of_a_database_url_are_read(url, host, name):
    config = addresses.postgres(url)
    assert (config["HOST"], config["NAME"]) == (host, name)


@pytest.mark.parametrize(
    ("parse", "url"),
    [
        (addresses.postgres, "postgres://me:s3cret@db:port/bills"),
        (addresses.postgres, "postgres://me:s3cret/bills"),
        (addresses.postgres, "postgres://me:s3cret@db"),
        (addresses.postgres, "postgres://me@db/bills?s3cret=1"),
        (addresses.sqlite, "sqlite://data/s3cret.db"),
        (addresses.redis, "s3cret@localhost:6379"),
        (addresses.redis, "redis://:s3cret@localhost/zero"),
        (addresses.redis, "redis://:s3cret@localhost?ssl_cert_reqs=required"),
        (addresses.redis, "rediss://:s3cret@localhost?ssl_cert_reqs=maybe"),
        (addresses.mail, "s3cret://mail"),
        (addresses.mail, "smtp://me:s3cret@mail?tls=yes"),
    ],
)
def test_a_wrong_url_is_refused_without_its_password(parse, url):
    with pytest.raises(ImproperlyConfigured, match="_URL") as stopped:
        parse(url)
    assert "s3cret" not in str(stopped.value)


@pytest.mark.parametrize(
    ("url", "port", "starttls", "implicit"),
    [
        ("smtps://mail", 465, False, True),
        ("smtp+ssl://mail:2465", 2465, False, True),
        ("smtps://mail:587", 587, True, False),
        ("smtp+tls://mail:587", 587, True, False),
        ("smtp://mail?email_use_tls=False", 25, False, False),
    ],
)
def test_a_mail_url_says_how_tls_begins(url, port, starttls, implicit):
    config = addresses.mail(url)
    assert (config["EMAIL_PORT"], config["EMAIL_USE_TLS"], config["EMAIL_USE_SSL"]) == (port, starttls, implicit)


def test_processes_agree_on_a_private_key_where_there_are_no_hard_links(monkeypatch, tmp_path):
    monkeypatch.delattr(os, "link")
    with ThreadPoolExecutor(8) as pool:
        [key] = set(pool.map(environment.secret_key, [tmp_path] * 8))
    assert len(key) > 50 and (tmp_path / "secret-key").stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize("program", [[ROOT / "manage.py", "migrate"], ["-m", "celery", "-A", "bizden", "worker"]])
def test_a_wrong_setting_stops_any_program_with_one_line(tmp_path, program):
    with Installation(tmp_path, BIZDEN_HTTPS="maybe") as site:
        assert site.finish(site.spawn(*program), status=1).said == "BIZDEN_HTTPS must be yes or no\n"


def test_every_setting_that_is_read_is_known_to_the_spelling_check():
    source = "".join(Path(ROOT, "bizden", name).read_text() for name in ("settings.py", "environment/__init__.py"))
    assert set(re.findall(r'values\.\w+\(\s*"(\w+)"', source)) == set(environment.NAMES)
