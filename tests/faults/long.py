"""`make faults`: faults in random order, for as long as asked. The ordinary suite does not collect this file."""

import os
import random
import secrets
import time
from collections import Counter

import pytest

from portfolio.assessments.models import Assessment, PlanResult, ScreeningResult
from tests.faults.strikes import FAULTS
from tests.faults.trial import trial_in


def shuffled_for_ever(seed):
    """Every fault comes once before any comes again."""
    order = random.Random(seed)
    while True:
        yield from order.sample(FAULTS, len(FAULTS))


@pytest.mark.embedded
def test_faults_in_random_order(new_installation, django_db_blocker):
    seed = int(os.environ.get("RESGUARDO_TEST_FAULT_SEED") or secrets.randbelow(1_000_000))
    seconds = float(os.environ.get("RESGUARDO_TEST_FAULT_SECONDS") or 600)
    print(f"\nSeed {seed}, for {seconds:g} s")
    with (
        django_db_blocker.unblock(),
        new_installation(embedded=True) as installation,
        trial_in(installation, seed) as trial,
    ):
        start = time.monotonic()
        for struck, fault in enumerate(shuffled_for_ever(seed), 1):
            print(
                f"{time.monotonic() - start:5.0f} s  {struck:3}  {fault.__name__.replace('_', ' ')}",
                flush=True,
            )
            try:
                assert trial.suffer(fault) == []
            except BaseException:
                print(trial.service.output[-20_000:])
                raise
            if time.monotonic() - start > seconds:
                break
        edits = Counter((edit.outcome, edit.route) for edit in trial.stream.ledger)
        for (outcome, route), number in sorted(edits.items()):
            print(f"{number:6} edits by {route}: {outcome}")
        for model in (ScreeningResult, Assessment, PlanResult):
            print(f"{model.objects.count():6} {model._meta.verbose_name_plural}")
