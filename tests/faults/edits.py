"""A stream of edits by API, admin form and plain SQL, with a ledger of what was acknowledged."""

import random
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import count

import psycopg
import requests
from django.urls import reverse

from tests.faults.portfolio_rows import Target
from tests.support.forms import controls_of
from tests.support.service import wait_for

ROUTES = ("api", "admin", "database")  # as the audit trail names them
ACKNOWLEDGED = "acknowledged"
OVERTAKEN = "overtaken"  # a form refused for another's edit, so it must not be stored
IN_DOUBT = "in doubt"  # no answer, or an error: it may or may not be stored
PAUSE_S = 0.3  # between one editor's edits


@dataclass
class Edit:
    route: str
    target: Target
    value: float
    outcome: str | None = None

    @property
    def column(self):
        return self.target.columns[self.route]


class Site:
    """A client of the service, with the methods that `controls_of` expects of Django's."""

    def __init__(self, url):
        self._url = url
        self.session = requests.Session()
        self.session.trust_env = False  # no proxy
        self.session.headers["Connection"] = "close"

    def request(self, method, path, **options):
        return self.session.request(method, self._url + path, allow_redirects=False, timeout=300, **options)

    def get(self, path):
        page = self.request("GET", path)
        page.raise_for_status()
        return page

    def post(self, path, values, **options):
        token = {"csrfmiddlewaretoken": self.session.cookies["csrftoken"]}
        return self.request("POST", path, data=values | token, **options)

    def sign_in(self, username, password):
        self.get("/admin/login/")
        assert self.post("/admin/login/", {"username": username, "password": password}).status_code == 302
        return self


class Stream:
    """Three editors at once, on the same structures. Every value is new, so the trail shows whose it is."""

    def __init__(self, service, targets, token, seed):
        self.ledger = []
        self._service, self._targets, self._token = service, targets, token
        self._admin = Site(service.url).sign_in("admin", service.password)
        self._api = Site(service.url)
        self._random = {route: random.Random(f"{seed} {route}") for route in ROUTES}
        self._numbers = count(1)
        self._half = 0
        self._left_to_the_form = None
        self._stop, self._lull = threading.Event(), threading.Event()
        self._editors = []

    @contextmanager
    def flowing(self):
        self._stop.clear()
        with ThreadPoolExecutor(len(ROUTES)) as threads:
            self._editors = [threads.submit(self._keep_editing, route) for route in ROUTES]
            try:
                yield
            finally:
                self._stop.set()
        self._raise_what_editors_raised()

    @contextmanager
    def lull(self):
        """A plan waits for one."""
        self._lull.set()
        try:
            yield
        finally:
            self._lull.clear()

    def move_on(self):
        """To the other half of the structures: a later edit would mend a result that a fault had lost."""
        self._half = 1 - self._half

    def wait_for_edits(self, outcome=ACKNOWLEDGED, routes=ROUTES, *, in_plan=False):
        """Until each route has begun an edit that ended so."""
        start = len(self.ledger)

        def each_has():
            self._raise_what_editors_raised()
            ended = (edit for edit in self.ledger[start:] if edit.outcome == outcome)
            return {edit.route for edit in ended if edit.target.in_plan or not in_plan} >= set(routes)

        wait_for(each_has, f"an edit by each of {routes} to be {outcome}", 300)

    def _raise_what_editors_raised(self):
        for editor in self._editors:
            if editor.done():
                editor.result()

    def _keep_editing(self, route):
        send = {"api": self._by_api, "admin": self._by_form, "database": self._by_sql}[route]
        edit = None
        while not self._stop.wait(PAUSE_S):
            if self._lull.is_set():
                continue
            target = self._next_target(route, edit)
            value = round(target.first_values[target.columns[route]] + next(self._numbers) / 1e5, 5)
            edit = Edit(route, target, value)
            self.ledger.append(edit)
            try:
                edit.outcome = send(edit)
            except (requests.RequestException, psycopg.OperationalError):
                edit.outcome = IN_DOUBT

    def _next_target(self, route, last):
        """After a form is overtaken the others keep off its next structure, or a slow one would never be saved."""
        choices = [target for target in self._targets[self._half :: 2] if route in target.columns]
        target = self._random[route].choice([each for each in choices if each is not self._left_to_the_form])
        if route == "admin":
            self._left_to_the_form = target if last and last.outcome == OVERTAKEN else None
        return target

    def _by_api(self, edit):
        answer = self._api.request(
            "PATCH",
            f"/api/v1/structures/{edit.target.pk}/",
            json={edit.column: edit.value},
            headers={"Authorization": f"Bearer {self._token}"},
        )
        if answer.status_code >= 500:
            return IN_DOUBT
        assert answer.status_code == 200, answer.text
        return ACKNOWLEDGED

    def _by_form(self, edit):
        form = reverse("admin:inventory_dam_change", args=[edit.target.pk])
        answer = self._admin.post(form, controls_of(self._admin, form) | {edit.column: edit.value})
        if answer.status_code >= 500:
            return IN_DOUBT
        if answer.status_code == 302:
            assert "login" not in answer.headers["Location"]
            return ACKNOWLEDGED
        assert answer.status_code == 200, answer.text
        return OVERTAKEN

    def _by_sql(self, edit):
        meta = edit.target.model._meta
        statement = f"UPDATE {meta.db_table} SET {edit.column} = %s WHERE {meta.pk.column} = %s"
        with self._service.connect() as database:
            assert database.execute(statement, [edit.value, edit.target.pk]).rowcount == 1
        return ACKNOWLEDGED
