"""The real service in real processes: `resguardo` commands and `resguardo serve`."""

import fcntl
import os
import re
import secrets
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
import urllib.error
import urllib.request
from contextlib import ExitStack
from functools import cache
from pathlib import Path
from urllib.parse import quote, urlsplit

import psycopg
import pytest
import redis
from psycopg import sql

from portfolio.config import environment
from portfolio.runtime import children
from portfolio.runtime.embedded import embedded_servers

RESGUARDO = [str(Path(sys.executable).with_name("resguardo"))]


def wait_for(condition, what="the condition", timeout_s=60):
    """Poll until `condition()` is true, and return its value. The timeout only ends a failing test."""
    deadline = time.monotonic() + timeout_s
    while not (value := condition()):
        if time.monotonic() > deadline:
            pytest.fail(f"Waited {timeout_s} s in vain for {what}")
        time.sleep(0.05)
    return value


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def database_url(home, name=environment.EMBEDDED_DATABASE_NAME):
    """The address of a database on the home's embedded server."""
    database = environment.embedded_database(home)
    return f"postgresql://{database['USER']}@{quote(database['HOST'], safe='')}:{database['PORT']}/{name}"


def external_database_url(name):
    parts = urlsplit(os.environ["DATABASE_URL"])
    return f"{parts.scheme}://{parts.netloc}/{name}" + (f"?{parts.query}" if parts.query else "")


def _on_external_server(statement, name):
    with psycopg.connect(os.environ["DATABASE_URL"], autocommit=True) as server:
        server.execute(sql.SQL(statement).format(sql.Identifier(name)))


def drop_database(name):
    _on_external_server("DROP DATABASE IF EXISTS {} WITH (FORCE)", name)


def forget_broker_keys(prefix):
    if url := os.environ.get("REDIS_URL"):
        with redis.Redis.from_url(url) as broker:
            for key in broker.scan_iter(f"{prefix}*"):
                broker.delete(key)


class Installation(ExitStack):
    """A home of its own, and a fresh database if DATABASE_URL is set. Closing it ends all that it started."""

    def __init__(self, home, *, embedded=False):
        super().__init__()
        self.home = home
        self.command = RESGUARDO
        self.process_options = {}
        self.database_url = database_url(home)
        name = f"test_resguardo_{secrets.token_hex(6)}"
        self.env = {**os.environ, "RESGUARDO_HOME": str(home), "RESGUARDO_BROKER_PREFIX": f"{name}:"}
        del self.env["DJANGO_SETTINGS_MODULE"]
        if embedded:
            self.env.pop("DATABASE_URL", None)
            self.env.pop("REDIS_URL", None)
        if self.env.get("DATABASE_URL"):
            _on_external_server("CREATE DATABASE {} ENCODING 'UTF8' TEMPLATE template0", name)
            self.callback(drop_database, name)
            self.database_url = self.env["DATABASE_URL"] = external_database_url(name)
        self.callback(forget_broker_keys, f"{name}:")
        self.callback(self._end_leftovers)

    def run(self, *arguments, check=True, **options):
        """Run a `resguardo` command to its end. Unless `check` is false, it must succeed."""
        done = subprocess.run(
            [*self.command, *map(str, arguments)],
            **{"env": self.env, "input": "", "timeout": 300, **self.process_options, **options},
            capture_output=True,
            text=True,
        )
        assert not check or done.returncode == 0, f"exit {done.returncode}\n{done.stdout}\n{done.stderr}"
        return done

    def start(self, *arguments, **options):
        """Start a `resguardo` command and leave it running."""
        process = subprocess.Popen(
            [*self.command, *map(str, arguments)],
            **{"env": self.env, "stdin": subprocess.DEVNULL, **self.process_options, **options},
        )
        self.callback(_end, process)
        return process

    def serve(self, *arguments, port=None):
        """Start `resguardo serve` and return once it says that it is ready."""
        return Service(self, arguments, port or free_port())

    def connect(self):
        """A psycopg connection in autocommit mode. An embedded database must be running."""
        return psycopg.connect(self.database_url, autocommit=True)

    def _end_leftovers(self):
        """A test that kills the supervisor, or fails halfway, leaves processes behind."""
        run = self.home / "run"
        if run.is_dir() and run.stat().st_uid == os.geteuid() and any(run.glob("*.json")):
            children.stop([children.web(self.home, 0), *children.background(self.home)])
            with embedded_servers(self.home, database=False, broker=True):
                pass  # the last user out stops both servers


class Service:
    """A running `resguardo serve`."""

    def __init__(self, installation, arguments, port):
        self.installation = installation
        self.home, self.env = installation.home, installation.env
        self.run, self.connect = installation.run, installation.connect
        self.port = port
        self.url = f"http://127.0.0.1:{port}"
        self._log = Path(installation.enter_context(tempfile.TemporaryDirectory())) / "serve.log"
        with self._log.open("ab") as log:
            self.process = installation.start("serve", "--port", port, *arguments, stdout=log, stderr=log)
        wait_for(lambda: self.url in self.output or self.process.poll() is not None, "serve to start", 300)
        assert self.process.poll() is None, self.output

    @property
    def output(self):
        return self._log.read_text()

    @property
    def password(self):
        """The password of `admin`, if this start created that account."""
        found = re.search(r"Password: +(\S+)", self.output)
        return found and found[1]

    def get(self, path, headers=None):
        """The status and text of a page; (None, "") when nothing answers."""
        request = urllib.request.Request(self.url + path, headers=headers or {})
        try:
            with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(
                request, timeout=60
            ) as page:
                return page.status, page.read().decode()
        except urllib.error.HTTPError as refusal:
            with refusal:
                return refusal.code, refusal.read().decode()
        except OSError:
            return None, ""

    def stop(self, number=signal.SIGTERM):
        self.process.send_signal(number)
        return self.process.wait(90)


def _end(process):
    with process:  # closes its pipes
        process.terminate()
        try:
            process.wait(90)
        except subprocess.TimeoutExpired:
            process.kill()


@pytest.fixture(scope="session")
def new_installation(tmp_path_factory, worker_id):
    """Makes an Installation, for fixtures of any scope: `with new_installation() as installation: ...`.

    It starts from nothing, unless `migrated` gives its embedded database as a copy of one that is. Such a copy
    does not wait for the disk, unless it is `durable`.
    """
    own = tmp_path_factory.getbasetemp()
    whole_run = own if worker_id == "master" else own.parent

    @cache
    def template():
        home = whole_run / "template"
        with (whole_run / "template.lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if not home.exists():
                with Installation(tmp_path_factory.mktemp("template"), embedded=True) as first:
                    first.run("recompute")
                first.home.rename(home)
        return home / "database"

    def make(home=None, *, embedded=False, migrated=False, durable=False):
        made = Installation(home or tmp_path_factory.mktemp("home"), embedded=embedded)
        if migrated and not made.env.get("DATABASE_URL"):
            copy = shutil.copytree(template(), made.home / "database")
            if not durable:
                (copy / "data" / "postgresql.auto.conf").write_text("fsync = off\n")
        return made

    return make


@pytest.fixture
def installation(new_installation):
    with new_installation(migrated=True) as made:
        yield made


@pytest.fixture
def empty_installation(new_installation):
    with new_installation() as made:
        yield made
