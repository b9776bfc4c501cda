"""An engineer who edits dams over HTTP, and waits to see each new result."""

import time

import requests
from django.conf import settings
from django.test import Client
from django.urls import reverse

from portfolio.api.services import issue_token
from portfolio.inventory.models import Dam, StaleMark, User
from tests.benchmarks.support.nation import wait_until
from tests.support.forms import controls_of

USERNAME = "benchmark"


class Editor:
    def __init__(self, url):
        self._url = url
        self._api, self._browser = requests.Session(), requests.Session()
        self._api.trust_env = self._browser.trust_env = False  # no proxy
        role = None if User.objects.filter(username=USERNAME).exists() else "engineer"
        self._api.headers["Authorization"] = f"Bearer {issue_token(username=USERNAME, create_role=role)}"
        client = Client()
        client.force_login(User.objects.get(username=USERNAME), "django.contrib.auth.backends.ModelBackend")
        cookie = settings.SESSION_COOKIE_NAME
        self._browser.cookies[cookie] = client.cookies[cookie].value

    def by_admin(self, dam, column, value, result):
        """Seconds from pressing Save until the dam's page has arrived with the new result."""
        form = self._url + reverse("admin:inventory_dam_change", args=[dam.pk])
        controls = controls_of(self._browser, form)
        assert column in controls

        def save():
            answer = self._browser.post(form, controls | {column: value}, allow_redirects=False)
            assert answer.status_code == 302, f"The form of {dam.code} was refused."

        def look():
            self._browser.get(self._url + dam.get_absolute_url()).raise_for_status()

        return _seconds(dam, result, save, look)

    def by_api(self, dam, column, value, result):
        """Seconds from sending the PATCH until a GET has answered with the new result."""
        address = f"{self._url}/api/v1/structures/{dam.pk}/"

        def save():
            self._api.patch(address, json={column: value}).raise_for_status()

        def look():
            assert self._api.get(address).json()[column] == value

        return _seconds(dam, result, save, look)


def _seconds(dam, result, save, look):
    """The database is polled, since asking for the page again and again would load the service."""
    current = Dam.objects.filter(pk=dam.pk).values_list(result, flat=True)
    waiting = StaleMark.objects.filter(structure=dam.pk, author=USERNAME, via__in=("admin", "api"))
    before, started = current.get(), time.perf_counter()
    save()
    wait_until(lambda: not waiting.exists(), 0.02)
    look()
    seconds = time.perf_counter() - started
    assert current.get() != before, f"{dam.code} has no new result."
    return seconds
