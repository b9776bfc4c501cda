"""Reading the database as of one moment."""

from collections.abc import Iterator
from contextlib import contextmanager

from django.db import connection, transaction


@contextmanager
def snapshot(*, jit: bool = True, seqscan: bool = True) -> Iterator[None]:
    """A transaction whose queries agree, whatever is edited meanwhile. Inside another, that one's view holds.

    Turn `jit` off where compiling a query would take longer than running it, and `seqscan` where every row
    is found by key.
    """
    settings = []
    if not connection.in_atomic_block:
        settings.append("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
        if not seqscan:  # it would outlast this block, and slow the rest of an outer transaction
            settings.append("SET LOCAL enable_seqscan = off")
    if not jit:
        settings.append("SET LOCAL jit = off")
    with transaction.atomic():
        if settings:
            with connection.cursor() as cursor:
                cursor.execute("; ".join(settings))
        yield
