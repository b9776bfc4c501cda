"""Each fault once, one after another in one installation."""

import pytest

from tests.faults.strikes import FAULTS
from tests.faults.trial import trial_in

pytestmark = pytest.mark.embedded


@pytest.fixture(scope="module")
def trial(new_installation, django_db_blocker):
    with (
        django_db_blocker.unblock(),
        new_installation(embedded=True, migrated=True, durable=True) as installation,
        trial_in(installation, seed=0) as started,
    ):
        yield started


@pytest.mark.parametrize("fault", FAULTS)
def test_nothing_is_lost_wrong_or_doubled(trial, fault):
    earlier = len(trial.service.output)
    try:
        assert trial.suffer(fault) == []
    finally:
        print(trial.service.output[earlier:][-20_000:])  # shown if the test failed
