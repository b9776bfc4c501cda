"""A client of `/api/v1/` that holds a new user's token."""

from rest_framework.test import APIClient

from portfolio.api.services import issue_token
from tests.support.factories import make_user


class Client(APIClient):
    default_format = "json"

    def __init__(self, role, **scope):
        super().__init__()
        self.default_format = "json"
        self.user = make_user(role, **scope)
        self.credentials(HTTP_AUTHORIZATION=f"Bearer {issue_token(username=self.user.username)}")

    def rows(self, address, **query):
        """From every page."""
        answer, rows = self.get(address, query), []
        while True:
            assert answer.status_code == 200, answer.content
            rows += answer.json()["results"]
            if not answer.json()["next"]:
                return rows
            answer = self.get(answer.json()["next"])


def refused_fields(answer):
    assert answer.status_code == 400, answer.content
    return [error["field"] for error in answer.json()["errors"]]
