import os
import subprocess
from contextlib import ExitStack

import pytest
from django.db import connection

from portfolio.config import environment
from portfolio.runtime.embedded import embedded_servers
from tests.deploy.hosts import DEPLOY, PRODUCTION, Host, Visitor, program, start, wait_for_port
from tests.support.service import database_url, external_database_url, free_port


@pytest.fixture
def stack(transactional_db):
    """Ends its processes before the tables are emptied."""
    with ExitStack() as opened:
        yield opened


@pytest.fixture
def new_host(stack, tmp_path, tmp_path_factory):
    broker_home = tmp_path_factory.mktemp("broker")
    stack.enter_context(embedded_servers(broker_home, database=False, broker=True))
    name = connection.settings_dict["NAME"]
    embedded = environment.database_is_embedded()
    shared = PRODUCTION | {
        "DATABASE_URL": database_url(environment.home(), name) if embedded else external_database_url(name),
        "REDIS_URL": f"redis+socket://{environment.embedded_broker_socket(broker_home)}",
        "RESGUARDO_TRUSTED_PROXIES": "127.0.0.1",
        "RESGUARDO_SWEEP_SECONDS": "0.5",
    }
    inherited = {key: value for key, value in os.environ.items() if not key.startswith("AWS_")}
    return lambda home, **more: Host(stack, tmp_path / home, inherited | shared | more)


def _replaced(text, changes):
    for old, new in changes.items():
        assert old in text
        text = text.replace(old, new)
    return text


class Proxy:
    """nginx with the shipped files, in which only the ports and the certificate's folder are changed."""

    def __init__(self, stack, folder):
        self._stack, self._folder, self._nginx = stack, folder, program("nginx")
        self.port, self.plain_port = free_port(), free_port()
        request = "req -x509 -newkey rsa:2048 -nodes -keyout privkey.pem -out fullchain.pem -subj /CN=test"
        subprocess.run(
            [program("openssl"), *request.split(), "-addext", "subjectAltName=IP:127.0.0.1"],
            cwd=folder,
            check=True,
            capture_output=True,
        )

    def start(self, web_port):
        site = {
            "listen 80 ": f"listen 127.0.0.1:{self.plain_port} ",
            "listen 443 ": f"listen 127.0.0.1:{self.port} ",
            "listen [::]": "# listen [::]",
            "/etc/resguardo/tls": str(self._folder),
        }
        temporary = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
        lines = [
            "daemon off; master_process off; pid nginx.pid; events {} http { access_log off;",
            *(f"{name}_temp_path {name};" for name in temporary),
            _replaced((DEPLOY / "nginx/upstream.conf").read_text(), {":8000": f":{web_port}"}),
            _replaced((DEPLOY / "nginx/resguardo.conf").read_text(), site),
            "}",
        ]
        main = self._folder / "nginx.conf"
        main.write_text("\n".join(lines))
        nginx = start(self._stack, [self._nginx, "-p", self._folder, "-c", main, "-e", "stderr"])
        wait_for_port(nginx, self.port)

    def visitor(self, address="127.0.0.1"):
        visitor = Visitor(f"https://127.0.0.1:{self.port}", self._folder / "fullchain.pem", address)
        return self._stack.enter_context(visitor)


@pytest.fixture
def proxy(stack, tmp_path_factory):
    return Proxy(stack, tmp_path_factory.mktemp("nginx"))
