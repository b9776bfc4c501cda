"""A real PgBouncer in front of the tests' database."""

import os
import shutil
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

import psycopg
import pytest
from django.db import connection

from portfolio.config.environment import SetupError
from portfolio.runtime import installation
from tests.support.service import free_port, wait_for

PGBOUNCER = shutil.which("pgbouncer", path=f"{os.environ['PATH']}:/usr/sbin")
pytestmark = [
    pytest.mark.django_db,
    pytest.mark.server,
    pytest.mark.skipif(not PGBOUNCER and not os.environ.get("CI"), reason="PgBouncer is not installed"),
]


@contextmanager
def pgbouncer(mode, *settings):
    """As root it must change user, and then cannot reach an embedded server's socket."""
    server, port = connection.settings_dict, free_port()
    if os.geteuid() == 0 and server["HOST"].startswith("/"):
        pytest.skip("As root, this needs DATABASE_URL")
    password = f" password={server['PASSWORD']}" if server["PASSWORD"] else ""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder).chmod(0o755)
        path = Path(folder, "pgbouncer.ini")
        lines = [
            "[databases]",
            f"* = host={server['HOST']} port={server['PORT'] or 5432} user={server['USER']}{password}",
            "[pgbouncer]",
            *("listen_addr = 127.0.0.1", f"listen_port = {port}", "unix_socket_dir =", "auth_type = any"),
            *(f"pool_mode = {mode}", *settings),
        ]
        path.write_text("\n".join(lines))
        user = ["--user=nobody"] if os.geteuid() == 0 else []
        with subprocess.Popen([PGBOUNCER, "--quiet", *user, path]) as process:
            try:
                through = connection.get_connection_params() | {"host": "127.0.0.1", "port": port}
                wait_for(lambda: _answers(through), "PgBouncer")
                yield through
            finally:
                process.kill()


def _answers(parameters):
    try:
        psycopg.connect(**parameters).close()
    except psycopg.OperationalError:
        return False
    return True


@pytest.mark.parametrize("mode", [["transaction"], ["transaction", "server_round_robin = 1"], ["statement"]])
def test_a_pooler_that_shares_sessions_is_named_and_refused(mode, monkeypatch):
    with pgbouncer(*mode) as through:
        monkeypatch.setattr(connection, "get_connection_params", lambda: through)
        for _again in range(3):
            with pytest.raises(SetupError, match="Set pool_mode = session"):
                installation._check_database()


def test_session_mode_is_accepted(monkeypatch):
    with pgbouncer("session") as through, psycopg.connect(**through, autocommit=True) as client:
        monkeypatch.setattr(connection, "get_connection_params", lambda: through)
        assert not installation._shares_sessions(client)
