import hashlib
import io
import os
import sys
import zipfile

import psutil
import pytest
import requests
from axes.models import AccessAttempt
from django.urls import reverse

from portfolio.safetyfile.models import DocumentVersion
from tests.support.factories import make_dam

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="Needs several loopback addresses")


def test_the_shipped_site_in_front_of_web(new_host, proxy):
    host = new_host("main", RESGUARDO_LOCKOUT_ATTEMPTS="2")
    password = host.prepare()
    spool = host.home / "spool"
    spool.mkdir()
    for name in ("abandoned", "arriving"):
        (spool / name).touch()
    os.utime(spool / "abandoned", (0, 0))
    web = host.start_web("--concurrency", "1")
    proxy.start(host.port)
    assert not (spool / "abandoned").exists()
    assert (spool / "arriving").exists()

    user = proxy.visitor("127.0.0.2")
    plain = user.send(_get(f"http://127.0.0.1:{proxy.plain_port}/admin/?a=1"), allow_redirects=False)
    assert (plain.status_code, plain.headers["Location"]) == (301, "https://127.0.0.1/admin/?a=1")
    login = user.get("/admin/login/")
    assert "max-age=31536000" in login.headers["Strict-Transport-Security"]
    assert len(psutil.Process(web.pid).children()) == 1
    assert user.get("/static/inventory/icon.svg").status_code == 200
    assert user.get("/admin/login/", headers={"Host": "other.invalid"}).status_code == 400
    assert user.post("/admin/login/", {"username": "admin", "password": password}).status_code == 403

    # A lock falls on the client's own address: not on the proxy's, nor on one that the client claims.
    typist = proxy.visitor("127.0.0.3")
    typist.headers["X-Forwarded-For"] = "127.0.0.2"
    assert [typist.log_in(word).status_code for word in ("wrong", "wrong", password)] == [200, 429, 429]
    assert [attempt.ip_address for attempt in AccessAttempt.objects.all()] == ["127.0.0.3"]
    assert user.log_in(password).status_code == 302
    assert {cookie.name: cookie.secure for cookie in user.cookies} == {"csrftoken": True, "sessionid": True}

    dam, content = make_dam(), os.urandom(40 << 20)
    fields = {"kind": "project", "status": "draft", "issued_on": "2020-01-01"}
    filed = user.submit(
        reverse("document-add", args=[dam.pk]), fields, files={"file": ("plans.bin", content)}
    )
    assert filed.status_code == 302, filed.text
    version = DocumentVersion.objects.get()
    download = user.get(f"/admin/document-versions/{version.pk}/file/")
    assert _sha256(download.content) == version.sha256 == _sha256(content)

    handover = user.get(reverse("safety-file-zip", args=[dam.pk]))
    assert handover.headers["Transfer-Encoding"] == "chunked"
    with zipfile.ZipFile(io.BytesIO(handover.content)) as archive:
        assert version.sha256 in {_sha256(archive.read(name)) for name in archive.namelist()}

    web.terminate()
    assert web.wait(60) == 0


def _get(url):
    return requests.Request("GET", url).prepare()


def _sha256(content):
    return hashlib.sha256(content).hexdigest()
