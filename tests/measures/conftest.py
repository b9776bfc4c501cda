import pytest

from tests.support.factories import make_user


@pytest.fixture
def manager():
    return make_user("manager", username="manager")


@pytest.fixture
def engineer():
    return make_user("engineer", username="engineer")
