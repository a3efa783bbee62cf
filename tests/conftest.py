import pytest
from django.conf import settings as django_settings
from django.contrib.auth.models import Group, User
from django.core.cache import cache
from django.test import Client
from django.utils import translation
from hypothesis import HealthCheck
from hypothesis import settings as hypothesis_settings

from tests import samples, services
from tests.helpers import load, run
from tests.replaying import once

hypothesis_settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
hypothesis_settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Marks the database tests, so that `-m django_db` picks them for the second engine."""
    for item in items:
        if "db" in item.fixturenames:
            item.add_marker(pytest.mark.django_db)


@pytest.fixture(scope="session")
def django_db_modify_db_settings():
    if django_settings.ON_POSTGRES:
        services.need_postgres()


@pytest.fixture(autouse=True)
def fresh_process():
    cache.clear()
    with translation.override("en"):
        yield


@pytest.fixture
def prices(db):
    def fill():
        run("load_presets")
        for kind, content in samples.PRICES.items():
            load(kind, content)

    once("prices", fill)


@pytest.fixture
def contracts(prices):
    once("contracts", lambda: load("contracts", samples.contracts([1, 2, 3])))


@pytest.fixture
def issuer(db):
    once("issuer", lambda: load("issuer", samples.ISSUER))


@pytest.fixture
def reads(contracts):
    once("reads", lambda: load("reads", samples.reads([1, 2, 3])))


@pytest.fixture
def issued(issuer, reads):
    once("issued", lambda: run("bill", "--issue"))


@pytest.fixture
def login(db):
    """Gives a browser session for a new member of staff in a role."""

    def as_role(role, name=None):
        user = User.objects.create_user(
            name or role, f"{name or role}@example.com", is_staff=True, is_superuser=role == "admin"
        )
        user.groups.set(Group.objects.filter(name=role))
        client = Client()
        client.force_login(user, "django.contrib.auth.backends.ModelBackend")
        client.user = user
        return client

    return as_role


@pytest.fixture
def mailbox(settings):
    with services.own_smtp() as box:
        settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
        settings.EMAIL_HOST, settings.EMAIL_PORT = "127.0.0.1", box.port
        yield box
