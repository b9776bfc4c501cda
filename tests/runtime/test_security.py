import json
import os
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

from portfolio.api.services import issue_token
from portfolio.config import security
from portfolio.config.environment import SetupError

SIGN_ON = {"OIDC_ISSUER": "https://login.invalid", "OIDC_CLIENT_ID": "a", "OIDC_CLIENT_SECRET": "b"}
BEHIND_A_PROXY = """
import django, json
django.setup()
from django.core.management import call_command
from django.test import Client
from unittest.mock import MagicMock, patch

call_command("check", deploy=True, fail_level="WARNING", tags=["security"])
client = Client(headers={"Host": "localhost"})
page = client.get("/admin/login/", headers={"X-Forwarded-Proto": "https"})
with patch("portfolio.runtime.views.connection", new=MagicMock()):
    health = client.get("/healthz").status_code
print(json.dumps({
    "redirect": client.get("/admin/login/").url,
    "health": health,
    "hsts": page["Strict-Transport-Security"],
    "secure_cookie": page.cookies["csrftoken"]["secure"],
    "sign_on": "/sso/start/" in page.text,
}))
"""


@pytest.mark.slow
def test_one_setting_makes_it_fit_for_https():
    chosen = {f"RESGUARDO_{name}": value for name, value in (SIGN_ON | {"HTTPS": "1"}).items()}
    done = subprocess.run(
        [sys.executable, "-c", BEHIND_A_PROXY], env=os.environ | chosen, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout.splitlines()[-1]) == {
        "redirect": "https://localhost/admin/login/",
        "health": 200,
        "hsts": "max-age=31536000; includeSubDomains",
        "secure_cookie": True,
        "sign_on": True,
    }


@pytest.mark.django_db
def test_pages_and_data_carry_the_policies(client):
    token = {"Authorization": f"Bearer {issue_token(username='gis', create_role='viewer')}"}
    for answer in (client.get("/admin/login/"), client.get("/api/v1/structures/", headers=token)):
        assert answer.status_code == 200
        rules = dict(rule.split(" ", 1) for rule in answer["Content-Security-Policy"].split("; "))
        sources = set(" ".join(rules.values()).split())
        assert rules["default-src"] == "'self'"
        assert sources <= {"'self'", "'none'", "'unsafe-inline'", "'unsafe-eval'", "data:", "blob:"}
        assert (answer["X-Content-Type-Options"], answer["Referrer-Policy"]) == ("nosniff", "same-origin")
        assert "camera=()" in answer["Permissions-Policy"]
        assert "private" in answer["Cache-Control"]
        assert "Strict-Transport-Security" not in answer


@pytest.mark.parametrize(
    ("chosen", "reason"),
    [
        ({"HTTPS": "true"}, "must be 1 or 0"),
        ({"LOCKOUT_MINUTES": "0"}, "at least 1"),
        ({"TRUSTED_PROXIES": "127.0.0.1,proxy"}, "'proxy'"),
        ({"OIDC_CLIENT_ID": "a"}, "needs RESGUARDO_OIDC_ISSUER and RESGUARDO_OIDC_CLIENT_SECRET"),
        (SIGN_ON | {"OIDC_ISSUER": "http://login.invalid"}, "https://"),
        (SIGN_ON, "extra `oidc`"),
    ],
)
def test_a_wrong_setting_is_named(monkeypatch, chosen, reason):
    monkeypatch.setattr(security, "find_spec", lambda name: None)
    for name, value in chosen.items():
        monkeypatch.setenv(f"RESGUARDO_{name}", value)
    with pytest.raises(SetupError, match=reason):
        runpy.run_path(Path(security.__file__).with_name("settings.py"))
