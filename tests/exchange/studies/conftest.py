import pytest

from portfolio.inventory.services import ensure_inventory


@pytest.fixture
def inventory(db):
    return ensure_inventory(code="main")
