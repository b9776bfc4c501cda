"""Stopping a real process at a chosen write, with a lock, so that no fault strikes by luck."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from typing import NamedTuple

from tests.support.service import wait_for

WHOLE_TABLE = "LOCK TABLE {} IN EXCLUSIVE MODE"
ITS_ROWS = "SELECT FROM {} FOR UPDATE SKIP LOCKED"  # lets pass a statement that changes no row


class Halfway(NamedTuple):
    """A transaction that has written to one table, and has yet to write to another."""

    written: str
    pending: str
    lock: str = WHOLE_TABLE


SCREENING = Halfway("assessments_screeningresult", "assessments_currentscreening", ITS_ROWS)
ASSESSMENT = Halfway("assessments_assessment", "assessments_currentassessment")
SEQUENCE = Halfway("assessments_planresult", "assessments_currentsequence")
IMPORT = Halfway("inventory_dam", "exchange_origin")


class Gate:
    """Others may read the table, but whoever writes to it, or locks a row of it, waits."""

    def __init__(self, service, table, lock=WHOLE_TABLE):
        self._service, self._table, self._lock = service, table, lock
        self._holder, self._watcher = service.connect(), service.connect()

    def shut(self):
        self._holder.execute(f"BEGIN; {self._lock.format(self._table)}")

    def shut_behind(self, statement):
        """Commit this write, and let nobody in between it and the lock."""
        with ThreadPoolExecutor(1) as thread, closing(self._service.connect()) as writer:
            writer.execute(f"BEGIN; LOCK TABLE {self._table} IN ROW EXCLUSIVE MODE; {statement}")
            shutting = thread.submit(self.shut)
            queued = "SELECT FROM pg_locks WHERE pid = %s AND NOT granted"
            wait_for(lambda: self._watcher.execute(queued, [self._holder_pid]).rowcount, "the lock to queue")
            writer.execute("COMMIT")
            shutting.result()

    def open(self):
        self._holder.execute("ROLLBACK")

    def close(self):
        self._holder.close()
        self._watcher.close()

    def wait_for_arrivals(self, number=1):
        """Their server processes' ids."""

        def arrived():
            waiting = self._watcher.execute(
                "SELECT pid FROM pg_stat_activity WHERE wait_event_type = 'Lock'"
                " AND backend_type = 'client backend' AND %s = ANY (pg_blocking_pids(pid))",
                [self._holder_pid],
            ).fetchall()
            return [pid for (pid,) in waiting] if len(waiting) >= number else None

        return wait_for(arrived, f"{number} to write to {self._table}", 300)

    def transaction_that_wrote(self, table, pids):
        found = self._watcher.execute(
            "SELECT backend_xid::text FROM pg_locks JOIN pg_stat_activity USING (pid)"
            " WHERE relation = %s::regclass AND mode = 'RowExclusiveLock' AND granted AND pid = ANY (%s)"
            " AND backend_xid IS NOT NULL",
            [table, pids],
        ).fetchone()
        return found and found[0]

    @property
    def _holder_pid(self):
        return self._holder.pgconn.backend_pid


@contextmanager
def caught(service, point, wait=Gate.wait_for_arrivals):
    """Holds a transaction at this point, and yields its id. `wait` may first bring one about."""
    with closing(Gate(service, point.pending, point.lock)) as gate:

        def catch():
            gate.shut()
            if not (transaction := gate.transaction_that_wrote(point.written, wait(gate))):
                gate.open()  # it had no news to store
            return transaction

        yield wait_for(catch, f"a write to {point.written}", 300)


def assert_cut_short(service, transaction):
    assert ending_of(service, transaction) == "aborted", "The fault missed"


def ending_of(service, transaction):
    """PostgreSQL's own word on whether it committed."""
    with service.connect() as database:

        def ending():
            [status] = database.execute("SELECT pg_xact_status(%s::xid8)", [transaction]).fetchone()
            return status != "in progress" and status

        return wait_for(ending, "the transaction to end", 300)
