from contextlib import closing

from django.db import connection

from tests.support.instruments import load, make_instrument


def rows_read():
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT seq_tup_read + idx_tup_fetch FROM pg_stat_xact_user_tables WHERE relname = 'safetyfile_reading'"
        )
        return cursor.fetchone()[0]


def test_a_small_load_reads_few_rows_though_the_statistics_say_that_there_are_none(db):
    busy = make_instrument()
    load(busy, dict.fromkeys(range(1, 10_000), 1.0))
    with closing(connection.copy()) as other, other.cursor() as cursor:
        cursor.execute("ANALYZE safetyfile_reading")  # as autovacuum may, before that load commits
    quiet, before = make_instrument(busy.structure, "PZ-2"), rows_read()
    load(quiet, {1: 1.0, 2: 2.0})
    assert 0 < rows_read() - before < 100
