import pytest

from tests.notices.office import Desk


@pytest.fixture
def desk(login):
    return Desk(login("manager"))
