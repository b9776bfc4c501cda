"""Separate processes in production mode, as a deployment runs them, and a user of the site."""

import os
import re
import secrets
import shutil
import socket
import subprocess
from pathlib import Path

import pytest
import requests
from requests.adapters import HTTPAdapter

from tests.support.service import RESGUARDO, free_port, wait_for

DEPLOY = Path(__file__).parents[2] / "deploy"
PRODUCTION = {
    "RESGUARDO_PRODUCTION": "1",
    "RESGUARDO_SECRET_KEY": secrets.token_hex(32),
    "RESGUARDO_ALLOWED_HOSTS": "127.0.0.1",
}


def program(name):
    if found := shutil.which(name) or shutil.which(name, path="/usr/sbin"):
        return found
    return (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(f"{name} is not installed")


def listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def start(stack, command, **options):
    """Leave it running until the stack closes. Its output shows if the test fails."""
    process = subprocess.Popen(list(map(str, command)), stdin=subprocess.DEVNULL, **options)

    @stack.callback
    def end():
        process.terminate()
        try:
            process.wait(30)
        except subprocess.TimeoutExpired:
            print(f"{command} did not stop when asked")
            process.kill()
            process.wait()

    return process


def wait_for_port(process, port):
    wait_for(lambda: listens(port) or process.poll() is not None, f"port {port}", 180)
    assert process.poll() is None


class Host:
    """A home of its own, on the installation's database and broker."""

    def __init__(self, stack, home, env):
        self.stack, self.home = stack, home
        self.env = env | {"RESGUARDO_HOME": str(home)}

    def run(self, *arguments, status=0):
        done = subprocess.run(
            [*RESGUARDO, *arguments], env=self.env, capture_output=True, text=True, timeout=180
        )
        assert done.returncode == status, done.stdout + done.stderr
        return done

    def prepare(self):
        """Returns the first administrator's password."""
        return re.search(r"Password: +(\S+)", self.run("prepare").stdout)[1]

    def start(self, *arguments):
        return start(self.stack, [*RESGUARDO, "run", *arguments], env=self.env)

    def start_web(self, *arguments):
        self.port = free_port()
        web = self.start("web", "--bind", f"127.0.0.1:{self.port}", *arguments)
        wait_for_port(web, self.port)
        return web


class _From(HTTPAdapter):
    def __init__(self, address):
        self._address = address
        super().__init__()

    def init_poolmanager(self, *args, **kwargs):
        super().init_poolmanager(*args, source_address=(self._address, 0), **kwargs)


class Visitor(requests.Session):
    """Someone at a loopback address of their own, who sends forms as a browser does."""

    def __init__(self, site, certificate, address="127.0.0.1"):
        super().__init__()
        self.site, self.verify, self.trust_env = site, str(certificate), False
        self.mount("https://", _From(address))

    def request(self, method, url, **options):
        return super().request(method, self.site + url, **{"timeout": 120} | options)

    def submit(self, path, fields, **options):
        fields = fields | {"csrfmiddlewaretoken": self.cookies["csrftoken"]}
        options = {"headers": {"Origin": self.site}, "allow_redirects": False} | options
        return self.post(path, fields, **options)

    def log_in(self, password):
        self.get("/admin/login/")
        return self.submit("/admin/login/", {"username": "admin", "password": password})
