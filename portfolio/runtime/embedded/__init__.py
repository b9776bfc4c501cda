"""PostgreSQL and Valkey inside the home: the first user in starts them, and the last one out stops them."""

import fcntl
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from portfolio.config import environment
from portfolio.runtime.embedded.postgres import Postgres
from portfolio.runtime.embedded.server import Server
from portfolio.runtime.embedded.valkey import Valkey
from portfolio.runtime.home import locked, open_lock, try_lock

__all__ = ["Postgres", "Server", "Valkey", "embedded_servers", "revive"]

_TURN = "servers"  # held while starting or stopping


@contextmanager
def embedded_servers(home: Path, *, database: bool, broker: bool) -> Iterator[list[Server]]:
    """Keep the chosen servers of a home running, alongside any other process that uses them."""
    if not (database or broker):
        yield []
        return
    postgres, valkey = Postgres(home), Valkey(home)
    chosen: list[Server] = [server for server, wanted in ((postgres, database), (valkey, broker)) if wanted]
    with open_lock(home, "users") as users:
        try:
            with locked(home, _TURN):
                fcntl.flock(users, fcntl.LOCK_SH)
                for server in chosen:
                    server.start()
            yield chosen
        finally:
            with locked(home, _TURN):
                if try_lock(users):
                    valkey.stop()
                    postgres.stop()
                    shutil.rmtree(environment.outside_folder(home), ignore_errors=True)
                fcntl.flock(users, fcntl.LOCK_UN)  # within our turn, or the next one out would count us


def revive(server: Server) -> None:
    """Start again a server that died while in use."""
    with locked(server.home, _TURN):
        server.start()
