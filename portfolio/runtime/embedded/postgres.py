"""The embedded database."""

import shutil
import subprocess
import tempfile
from contextlib import suppress
from pathlib import Path

import psutil
import psycopg
from psycopg import sql

from portfolio.config import environment
from portfolio.config.environment import SetupError
from portfolio.runtime.embedded.account import POSTGRES_MAJOR_VERSION, postgres_account
from portfolio.runtime.embedded.server import Server
from portfolio.runtime.home import private_folder
from portfolio.runtime.processes import RecordedProcess, is_alive, new_mark

_INITDB_OPTIONS = (
    f"--username={environment.EMBEDDED_DATABASE_USER}",
    "--auth-local=trust",  # the socket's folder admits nobody else
    "--auth-host=reject",
    "--encoding=UTF8",
    # The built-in locale folds the case of every alphabet, and never changes with the system's libraries.
    "--locale=C",
    "--locale-provider=builtin",
    "--builtin-locale=C.UTF-8",
    "--no-instructions",
)


class Postgres(Server):
    name = "postgres"
    title = "PostgreSQL"

    def __init__(self, home: Path) -> None:
        super().__init__(home)
        self.data_folder = home / "database" / "data"
        self._initdb = RecordedProcess(home / "run", "initdb")

    def start(self) -> None:
        super().start()
        name = environment.EMBEDDED_DATABASE_NAME
        with self._connect() as connection:
            if not connection.execute("SELECT FROM pg_database WHERE datname = %s", [name]).rowcount:
                connection.execute(sql.SQL("CREATE DATABASE {}").format(sql.Identifier(name)))

    def stop(self) -> None:
        self._initdb.kill()
        super().stop()

    def _launch(self) -> None:
        self._initdb.kill()
        private_folder(self.home, "database")
        if self.data_folder.exists():
            self._check_version()
        with postgres_account() as account:
            programs = account.programs(self.home)
        if not self.data_folder.exists():
            self._create_data(programs)
        sockets = self.home / "run" / "postgres"
        sockets.mkdir(mode=0o700, exist_ok=True)
        self._clear_stale_locks(sockets)
        mark = new_mark()
        with postgres_account() as account, self._open_log() as log:
            short_path = environment.socket_folder(self.home) / sockets.name
            command = [
                str(programs / "postgres"),
                *("-D", account.hand_over(self.data_folder)),
                f"--unix_socket_directories={account.hand_over(sockets, short_path)}",
                "--unix_socket_permissions=0700",
                "--listen_addresses=",
                f"--port={environment.EMBEDDED_DATABASE_PORT}",
                f"--cluster_name={mark}",
                "--log_checkpoints=off",
                # The defaults would make a national import spill to disk. These are taken only as they are used.
                *("--shared_buffers=512MB", "--temp_buffers=64MB", "--work_mem=32MB", "--max_wal_size=2GB"),
            ]
            self.process.start(
                command,
                mark=mark,
                stdout=log,
                stderr=subprocess.STDOUT,
                start_new_session=True,
                **account.process_options(),
            )

    def _answers(self) -> bool:
        try:
            self._connect().close()
        except psycopg.OperationalError:
            return False
        return True

    def _connect(self) -> psycopg.Connection:
        database = environment.embedded_database(self.home)
        return psycopg.connect(
            host=database["HOST"],
            port=database["PORT"],
            user=database["USER"],
            dbname="postgres",
            connect_timeout=10,
            autocommit=True,
            **database["OPTIONS"],
        )

    def _check_version(self) -> None:
        try:
            found = (self.data_folder / "PG_VERSION").read_text().strip()
        except FileNotFoundError:
            raise SetupError(
                f"{self.data_folder} is not a PostgreSQL data folder: it has no PG_VERSION file. "
                "Nothing was changed. Put the data back, or move the folder away to start afresh."
            ) from None
        if found != POSTGRES_MAJOR_VERSION:
            raise SetupError(
                f"{self.data_folder} holds data of PostgreSQL {found}, but this release embeds PostgreSQL "
                f"{POSTGRES_MAJOR_VERSION}. Nothing was changed. Run `resguardo backup FILE` with the release "
                "that wrote it, and then `resguardo restore FILE` with this one in a new RESGUARDO_HOME. Or "
                f"serve the folder with PostgreSQL {found} and set DATABASE_URL."
            )

    def _create_data(self, programs: Path) -> None:
        """Build under another name and rename, so that the data folder is either whole or absent."""
        for abandoned in self.data_folder.parent.glob("unfinished-*"):
            shutil.rmtree(abandoned, ignore_errors=True)
        draft = Path(tempfile.mkdtemp(prefix="unfinished-", dir=self.data_folder.parent))
        with postgres_account() as account, self._open_log() as log:
            command = [str(programs / "initdb"), "-D", account.hand_over(draft), *_INITDB_OPTIONS]
            initdb = self._initdb.start(
                command,
                stdout=log,
                stderr=subprocess.STDOUT,
                start_new_session=True,
                **account.process_options(),
            )
        if initdb.wait() != 0:
            raise self._failure("could not create its data folder")
        draft.rename(self.data_folder)
        self._initdb.kill()

    def _clear_stale_locks(self, sockets: Path) -> None:
        """PostgreSQL would respect a lock whose process id has passed to another process, or to a zombie."""
        lock = self.data_folder / "postmaster.pid"
        with suppress(FileNotFoundError, ValueError, psutil.Error):
            pid, _, started = lock.read_text(errors="replace").splitlines()[:3]
            holder = psutil.Process(abs(int(pid)))
            if is_alive(holder) and holder.name() == "postgres" and holder.create_time() < int(started) + 60:
                raise SetupError(
                    f"{self.data_folder} is in use by a PostgreSQL (process {holder.pid}) that was not "
                    "started from this home, or was copied while that one ran. Stop it first."
                )
        for stale in [lock, *sockets.iterdir()]:
            stale.unlink(missing_ok=True)
