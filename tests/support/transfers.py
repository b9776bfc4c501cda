"""A client that streams large files to and from a running service, and watches its web processes."""

import hashlib
import http.client
import re
import socket
from contextlib import closing
from pathlib import Path
from urllib.parse import urlencode

import psutil

MB = 1 << 20
API = "/api/v1/documents/"
SEED = """
from portfolio.api.services import issue_token
from portfolio.inventory.models import Dam
from portfolio.inventory.services import ensure_inventory
inventory = ensure_inventory(code="main")
dam = Dam.objects.create(code="D1", inventory=inventory, organisation=inventory.organisation)
print(dam.pk, issue_token(username="loader", create_role="engineer"))
"""


def content(megabytes, mark):
    """A different file for each mark."""
    return (hashlib.sha256(f"{mark} {index}".encode()).digest() * (MB // 32) for index in range(megabytes))


def sha256_of(chunks):
    found = hashlib.sha256()
    for chunk in chunks:
        found.update(chunk)
    return found.hexdigest()


class Transfers:
    """Signed in as the first administrator, and holding a token, with one dam to file for."""

    def __init__(self, service):
        self.service = service
        dam, token = service.run("manage", "shell", "-c", SEED).stdout.split()[-2:]
        self.form = f"/admin/structures/{dam}/safety-file/add/"
        self._token, self._cookies = token, {}
        self.get("/admin/login/")
        login = {"username": "admin", "password": service.password}
        with closing(self._connect()) as connection:
            body = urlencode(login | {"csrfmiddlewaretoken": self._cookies["csrftoken"]})
            headers = self._headers() | {"Content-Type": "application/x-www-form-urlencoded"}
            connection.request("POST", "/admin/login/", body, headers)
            assert self._answer(connection).status == 302

    def upload(self, route, megabytes, mark, *, cut_after_mb=None, when_cut=lambda: None):
        """The answer's status and text."""
        fields = {"kind": "project", "status": "draft", "issued_on": "2020-01-01"}
        if route == API:
            fields |= {"inventory": "main", "structure": "D1"}
        else:
            fields["csrfmiddlewaretoken"] = self._cookies["csrftoken"]
        part = "--edge\r\nContent-Disposition: form-data; name="
        head = "".join(f'{part}"{name}"\r\n\r\n{value}\r\n' for name, value in fields.items())
        head, tail = f'{head}{part}"file"; filename="plans.bin"\r\n\r\n'.encode(), b"\r\n--edge--\r\n"
        headers = self._headers() | {
            "Content-Type": "multipart/form-data; boundary=edge",
            "Content-Length": str(len(head) + megabytes * MB + len(tail)),
        }
        with closing(self._connect()) as connection:
            connection.request("POST", route, head, headers)
            for chunk in content(megabytes if cut_after_mb is None else cut_after_mb, mark):
                connection.send(chunk)
            if cut_after_mb is None:
                connection.send(tail)
            else:
                when_cut()
                connection.sock.shutdown(socket.SHUT_WR)
            answer = self._answer(connection)
            return answer.status, answer.read().decode()

    def get(self, route):
        """The SHA-256 of what it answers."""
        with closing(self._connect()) as connection:
            connection.request("GET", route, headers=self._headers())
            answer = self._answer(connection)
            assert answer.status == 200
            return sha256_of(iter(lambda: answer.read(MB), b""))

    def filed(self):
        with self.service.connect() as database:
            columns = "id, document_id, sha256"
            return database.execute(
                f"SELECT {columns} FROM safetyfile_documentversion ORDER BY id"
            ).fetchall()

    def both_ways(self, route, megabytes):
        status, text = self.upload(route, megabytes, mark=route)
        assert status == (201 if route == API else 302), text
        version, document, sha256 = self.filed()[-1]
        download = (
            f"{API}{document}/versions/1/file/"
            if route == API
            else f"/admin/document-versions/{version}/file/"
        )
        assert self.get(download) == sha256 == sha256_of(content(megabytes, route))

    def peak_mb(self):
        """The most that any web process has ever held, as Linux counts it."""
        children = psutil.Process(self.service.process.pid).children(recursive=True)
        web = [Path(f"/proc/{child.pid}/status").read_text() for child in children if _is_web(child)]
        return max(int(re.search(r"VmHWM:\s+(\d+)", status)[1]) for status in web) / 1024

    def _connect(self):
        return http.client.HTTPConnection("127.0.0.1", self.service.port, timeout=300)

    def _headers(self):
        cookies = "; ".join(f"{name}={value}" for name, value in self._cookies.items())
        return {"Authorization": f"Bearer {self._token}", "Cookie": cookies}

    def _answer(self, connection):
        answer = connection.getresponse()
        for cookie in answer.headers.get_all("Set-Cookie", ()):
            name, value = cookie.split(";")[0].split("=", 1)
            self._cookies[name] = value
        return answer


def _is_web(process):
    try:
        return "gunicorn" in process.cmdline()
    except psutil.NoSuchProcess:  # such as a database connection's
        return False
