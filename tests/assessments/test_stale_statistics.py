"""The queue fills and empties faster than PostgreSQL's statistics follow, so no query may lean on them."""

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from portfolio.assessments.models import CurrentPriority
from portfolio.assessments.selectors import count_stale_priorities, with_results
from portfolio.assessments.services import queue_outdated_results, recompute
from portfolio.inventory.models import Dam, Structure
from portfolio.reports.census import keeping
from screening import priority
from tests.support.factories import make_dam

pytestmark = [pytest.mark.django_db, pytest.mark.server]


@pytest.mark.parametrize("work", [keeping.is_due, keeping.recount, queue_outdated_results])
def test_no_row_is_compared_with_every_mark(work):
    make_dam()
    with CaptureQueriesContext(connection) as queries:
        work()
    asked = [each["sql"] for each in queries if '"inventory_stalemark"' in each["sql"]]
    assert asked
    with connection.cursor() as cursor:
        for sql in asked:
            cursor.execute(f"EXPLAIN {sql}")
            assert not [line for (line,) in cursor.fetchall() if "Anti Join" in line], sql


def test_the_count_of_stale_priorities_is_that_of_the_column(monkeypatch):
    def both():
        column = with_results(Structure.objects.all()).filter(priority_stale=True)
        return count_stale_priorities(Structure.objects.all()), column.count()

    edited, failed, _sound = (make_dam() for _ in range(3))
    assert both() == (3, 3)
    recompute()
    assert both() == (0, 0)
    Dam.objects.filter(pk=edited.pk).update(condition="poor")
    assert both() == (1, 1)
    CurrentPriority.objects.filter(pk__in=[edited.pk, failed.pk]).update(error="It failed.")
    assert both() == (2, 2)
    monkeypatch.setattr(priority, "METHOD_VERSION", "later")
    assert both() == (3, 3)
