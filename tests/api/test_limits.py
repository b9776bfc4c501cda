from itertools import count

import pytest

from portfolio.api import limits
from portfolio.api.services import issue_token

pytestmark = pytest.mark.django_db
_hours = count()


@pytest.fixture(autouse=True)
def clock(monkeypatch, settings):
    settings.REQUESTS_PER_MINUTE, settings.FAILED_TOKENS_PER_MINUTE = 3, 2
    now = [3600 * next(_hours) + 15]
    monkeypatch.setattr(limits, "_now_s", lambda: now[0])
    return now


def get(client, secret, **extra):
    return client.get("/api/v1/structures/", headers={"Authorization": f"Bearer {secret}"}, **extra)


def test_a_user_has_one_allowance_a_minute_in_every_process(client, clock):
    first, second, other = (issue_token(username=name, create_role="viewer") for name in "aab")
    assert [get(client, first).status_code for _ in range(3)] == [200] * 3
    limits._counter.cache_clear()  # as another process would start
    refused = get(client, second)
    assert (refused.status_code, refused["Retry-After"]) == (429, "45")
    assert (refused.json()["code"], refused.json()["errors"]) == ("throttled", [])
    assert get(client, other).status_code == 200
    clock[0] += 45
    assert get(client, first).status_code == 200


def test_failed_tokens_are_limited_by_address_and_shut_out_no_valid_one(client):
    assert [get(client, "wrong").status_code for _ in range(3)] == [401, 401, 429]
    assert get(client, "wrong", HTTP_X_FORWARDED_FOR="192.0.2.9").status_code == 429
    assert get(client, "wrong", REMOTE_ADDR="192.0.2.9").status_code == 401
    assert get(client, issue_token(username="gis", create_role="viewer")).status_code == 200


def test_the_api_answers_without_redis(client, settings, tmp_path, caplog):
    secret = issue_token(username="gis", create_role="viewer")
    settings.CELERY_BROKER_URL = f"redis+socket://{tmp_path}/gone?virtual_host=1"
    assert [get(client, secret).status_code for _ in range(5)] == [200] * 5
    assert get(client, "wrong").status_code == 401
    assert caplog.text.count("Rate limits are off") == 1
