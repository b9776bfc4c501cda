"""The whole service on one machine, from an empty home to a page that answers."""

import os
import socket
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from functools import partial
from http.client import HTTPConnection, HTTPException
from pathlib import Path
from typing import NoReturn

from django.conf import settings
from django.db import connections

from portfolio.config import environment
from portfolio.config.environment import SetupError
from portfolio.runtime import children, installation
from portfolio.runtime.children import HOST, Child
from portfolio.runtime.embedded import revive
from portfolio.runtime.first_administrator import ensure_administrator
from portfolio.runtime.home import open_lock, try_lock
from portfolio.runtime.processes import wait_until
from portfolio.runtime.supervisor import Watch, supervise

READY_TIMEOUT_S = 300


def serve(*, port: int, demo: bool) -> NoReturn:
    home = environment.home()
    if not (os.environ.get("RESGUARDO_SITE_URL") or settings.CSRF_TRUSTED_ORIGINS):
        os.environ["RESGUARDO_SITE_URL"] = f"http://{HOST}:{port}"  # for the links in the workers' emails
    with _sole_supervisor(home, port):
        processes = [children.web(home, port), *children.background(home)]
        children.stop(processes)  # those of a supervisor that was killed, which may still hold the port
        _check_port(port)
        print(f"Starting Resguardo, with its data in {home}", flush=True)
        with installation.servers() as servers:
            installation.check_broker()
            prepare_data(demo=demo)
            print("Starting the web application and the workers.", flush=True)
            try:
                for process in processes:
                    process.start()
                _wait_until_ready(processes, port)
                print(f"Resguardo is ready at http://{HOST}:{port}/ (Ctrl-C stops it)", flush=True)
                supervise(
                    [Watch(server.title, server.is_running, partial(revive, server)) for server in servers]
                    + [Watch(process.name, process.is_running, process.start) for process in processes]
                )
            finally:
                children.stop(processes)


@contextmanager
def _sole_supervisor(home: Path, port: int) -> Iterator[None]:
    with open_lock(home, "serve") as lock:
        if not try_lock(lock):
            raise SetupError(
                f"Resguardo is already serving {home} ({Path(lock.name).read_text()}). "
                "Stop that one first, or set RESGUARDO_HOME to another folder."
            )
        lock.truncate(0)
        lock.write(f"process {os.getpid()}, port {port}")
        lock.flush()
        yield


def _check_port(port: int) -> None:
    try:
        socket.create_server((HOST, port)).close()
    except OSError as error:
        reason = os.strerror(error.errno or 0).lower()
        raise SetupError(f"Cannot listen on port {port}: {reason}. Choose another with --port.") from error


def prepare_data(*, demo: bool) -> None:
    from portfolio.assessments.services import queue_outdated_results

    with installation.setup_lock():
        installation.migrate()
        ensure_administrator()
        if demo:
            from portfolio.exchange.demo import load_demo, was_demo_loaded
            from portfolio.inventory.watchdog import run_watched

            if not was_demo_loaded():
                print("Loading the demo, and calculating the history of its dams.", flush=True)
                run_watched(load_demo)  # in a child, whose memory then goes with it
                print("Loaded the demo. Its results appear as the workers calculate them.", flush=True)
        queue_outdated_results()
    connections.close_all()


def _wait_until_ready(processes: Sequence[Child], port: int) -> None:
    def ready() -> bool:
        for process in processes:
            if not process.is_running():
                raise SetupError(
                    f"The {process.name} process stopped while starting. Its messages are above."
                )
        return _is_healthy(port)

    if not wait_until(ready, READY_TIMEOUT_S):
        raise SetupError(f"/healthz did not answer 200 within {READY_TIMEOUT_S} s.")


def _is_healthy(port: int) -> bool:
    allowed_host = next((host.lstrip(".") for host in settings.ALLOWED_HOSTS if host != "*"), HOST)
    with closing(HTTPConnection(HOST, port, timeout=10)) as client:
        try:
            client.request("GET", "/healthz", headers={"Host": allowed_host})
            return client.getresponse().status == 200
        except (OSError, HTTPException):
            return False
