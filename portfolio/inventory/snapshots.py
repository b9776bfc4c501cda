"""Reading the database as of one moment."""

from collections.abc import Iterator
from contextlib import contextmanager

from django.db import connection, transaction


@contextmanager
def snapshot(*, jit: bool = True) -> Iterator[None]:
    """A transaction whose queries agree, whatever is edited meanwhile. Inside another, that one's view holds.

    Turn `jit` off where compiling a query would take longer than running it.
    """
    settings = [] if connection.in_atomic_block else ["SET TRANSACTION ISOLATION LEVEL REPEATABLE READ"]
    if not jit:
        settings.append("SET LOCAL jit = off")
    with transaction.atomic():
        if settings:
            with connection.cursor() as cursor:
                cursor.execute("; ".join(settings))
        yield
