"""A client for the tests of measures, plans, inspections and documents."""

from django.db import connection
from django.test.utils import CaptureQueriesContext
from rest_framework.test import APIClient

from portfolio.api.services import issue_token
from tests.support.factories import make_user


class Api:
    def __init__(self, role, organisation="north"):
        self.user = make_user(role, organisation=organisation)
        self.client = APIClient(
            headers={"Authorization": f"Bearer {issue_token(username=self.user.username)}"}
        )

    def send(self, method, path, body=None, **headers):
        address = path if path.startswith("http") else f"/api/v1/{path}"
        options = {} if method == "get" else {"format": "json"}
        return getattr(self.client, method)(address, body, headers=headers, **options)

    def ok(self, method, path, body=None, **headers):
        answer = self.send(method, path, body, **headers)
        assert answer.status_code in (200, 201), answer.text
        return answer.json()

    def refused(self, method, path, body=None):
        answer = self.send(method, path, body)
        assert answer.status_code == 400, answer.text
        return answer.json()["detail"]

    def statuses(self, *requests):
        return [self.send(*request).status_code for request in requests]

    def queries(self, path):
        self.ok("get", path)  # the first use of a token is recorded
        with CaptureQueriesContext(connection) as queries:
            self.ok("get", path)
        return len(queries)
