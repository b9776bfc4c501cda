"""Use the `resguardo` beside this Python as a new user would: serve the demo, sign in, open a dam."""

import os
import re
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from http.cookiejar import CookieJar
from pathlib import Path
from typing import TypeVar
from urllib.parse import urlencode
from urllib.request import HTTPCookieProcessor, ProxyHandler, build_opener

import portfolio

DAM_LIST = "/admin/inventory/dam/"
CHART = 'class="plot"'
Found = TypeVar("Found")


def wait_for(condition: Callable[[], Found | None], what: str) -> Found:
    deadline = time.monotonic() + 300
    while not (found := condition()):
        assert time.monotonic() < deadline, f"Waited in vain for {what}"
        time.sleep(0.5)
    return found


def first_match(pattern: str, text: str) -> str:
    found = re.search(pattern, text)
    assert found, f"Nothing matches {pattern} in:\n{text[:2000]}"
    return found[1]


def browse(address: str, password: str) -> None:
    browser = build_opener(ProxyHandler({}), HTTPCookieProcessor(CookieJar()))

    def fetch(path: str, form: dict[str, str] | None = None) -> str:
        with browser.open(address + path, urlencode(form).encode() if form else None, timeout=60) as page:
            assert "/login/" in path or "/login/" not in page.url, f"Not signed in at {path}"
            return page.read().decode(errors="replace")

    login = fetch("/admin/login/")
    token = first_match(r'name="csrfmiddlewaretoken" value="([^"]+)"', login)
    fetch("/admin/login/", {"username": "admin", "password": password, "csrfmiddlewaretoken": token})
    dam_path = first_match(r'href="(/admin/structures/\d+/)', fetch(f"{DAM_LIST}?q=Gravity+dam+Badajoz"))
    dam = wait_for(lambda: page if CHART in (page := fetch(f"{dam_path}risk/")) else None, "the dam's chart")

    for tab in ("", "data/", "history/", "measures/", "safety-file/"):
        assert "Gravity dam, Badajoz" in fetch(dam_path + tab), f"The tab at {dam_path}{tab} is not the dam's"

    static_files = set(re.findall(r'(?:href|src)="(/static/[^"]+)"', login + dam))
    assert any(path.startswith("/static/reports/") for path in static_files), static_files
    for path in static_files:
        assert fetch(path), f"{path} is empty"
    print(f"Signed in, and fetched {dam_path} with its {len(static_files)} static files")


def main() -> None:
    assert Path(portfolio.__file__).is_relative_to(sys.prefix), (
        f"{portfolio.__file__} is not the installed one"
    )
    with socket.create_server(("127.0.0.1", 0)) as listener:
        port = listener.getsockname()[1]
    address = f"http://127.0.0.1:{port}"
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder) / "serve.log"
        with log.open("ab") as output:
            serve = subprocess.Popen(
                [Path(sys.executable).with_name("resguardo"), "serve", "--demo", "--port", str(port)],
                env={**os.environ, "RESGUARDO_HOME": f"{folder}/home"},
                stdout=output,
                stderr=output,
            )
        try:
            wait_for(lambda: address in log.read_text() or serve.poll() is not None, "serve to start")
            assert serve.poll() is None, "serve ended by itself"
            browse(address, first_match(r"Password: +(\S+)", log.read_text()))
        finally:
            serve.terminate()
            status = serve.wait(120)
            print(re.sub(r"(Password: +)\S+", r"\1(hidden)", log.read_text()))
        assert status == 0, f"serve ended with {status}"
        assert "Traceback" not in log.read_text()


if __name__ == "__main__":
    main()
