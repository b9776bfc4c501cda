"""Walks every address as a stranger, as each role and as another organisation's administrator.

The rules are in tests/support/route_rules.py, and the rows in tests/support/world.py.
"""

import difflib
import gc
import io
import logging
import re
import zipfile
from contextlib import ExitStack
from dataclasses import dataclass
from unittest.mock import patch

import pytest
from django.conf import settings
from django.contrib import admin
from django.contrib.contenttypes.models import ContentType
from django.db import connection, transaction
from django.test import Client
from django.urls import NoReverseMatch, URLResolver, get_resolver, include, path, resolve, reverse

from portfolio.api.models import Token
from portfolio.api.services import issue_token
from portfolio.inventory.audit import editing
from tests.support import world
from tests.support.factories import make_user
from tests.support.route_rules import (
    ADMINISTRATOR,
    ENGINEER,
    MANAGER,
    MODELS,
    NOBODY,
    PUBLIC,
    ROUTES,
    SIGNED_IN,
    VIEWER,
    Rule,
)

HIDDEN, OUTSIDE = world.Owner("zqxhidden", 731_953), world.Owner("south", 246_802)
MARKER = re.compile(r"zqxhidden|731[,.\s]?953", re.IGNORECASE)
ROLES = {"viewer": VIEWER, "engineer": ENGINEER, "manager": MANAGER, "administrator": ADMINISTRATOR}
# What differs between two readings of the same data: secrets of forms, clocks, and which scripts load.
PASSING = re.compile(
    r'(?:<script src="/static/[^"]*"></script>\s*)+|'
    r"\b[A-Za-z0-9]{64}\b|nonce=\"[^\"]*\"|\d\d:\d\d(:\d\d(\.\d+)?)?|\d+\s(second|minute)s?|\d{8}T\d{6}"
)
STORES = re.compile(r'(?:INSERT INTO|UPDATE|DELETE FROM) "(\w+)"')
RECORDS_OF_USE = {"api_token", "django_session", "exchange_exportrecord", "exchange_exportshare"}


@dataclass(frozen=True)
class Route:
    name: str
    pattern: str
    parameters: frozenset
    rule: Rule | None
    writes: tuple[str, ...]  # the methods to try besides GET

    def addresses(self, rows):
        rule = self.rule
        parts = {name: value for name, value in rule.parts.items() if name in self.parameters}
        if rule.row:
            row = rows[rule.row]
            known = dict.fromkeys(("pk", "id", "object_id", "structure_id"), row.pk)
            known["content_type_id"] = ContentType.objects.get_for_model(row).pk
            parts |= {name: known[name] for name in self.parameters & known.keys()}
        address = rule.address or reverse(self.name, kwargs=parts)
        if resolve(address).route.replace("^", "") != self.pattern.replace("^", ""):
            raise NoReverseMatch(f"{address} leads to another route")
        return [f"{address}?{query.format(**rows)}".removesuffix("?") for query in rule.queries]


def routes(patterns=None, prefix="", namespace=""):
    for entry in get_resolver().url_patterns if patterns is None else patterns:
        pattern = prefix + str(entry.pattern)
        if isinstance(entry, URLResolver):
            inner = f"{entry.namespace}:" if entry.namespace else namespace
            yield from routes(entry.url_patterns, pattern, inner)
            continue
        name = namespace + entry.name if entry.name else pattern
        methods = [
            method for method in getattr(entry.callback, "actions", ()) if method not in ("get", "head")
        ]
        parameters = frozenset(entry.pattern.regex.groupindex)
        yield Route(name, pattern, parameters, rule_of(name, pattern), tuple(methods) or ("post",))


def rule_of(name, pattern):
    if name in ROUTES:
        return ROUTES[name]
    for label, rule in MODELS.items():
        if name.startswith(prefix := f"admin:{label.replace('.', '_')}_"):
            return rule.of_page(name.removeprefix(prefix))
        if name == pattern == f"admin/{label.replace('.', '/')}/<path:object_id>/":
            # Django sends this old form of address on to the page, without looking for the row.
            return Rule(SIGNED_IN, address="/" + pattern.replace("<path:object_id>", "1"))
    return None


@dataclass
class Answer:
    status: int
    location: str
    text: str
    stored: set

    @property
    def is_refusal(self):
        return self.status in (401, 403, 404) or self.location.startswith(reverse("admin:login"))


class Visitor:
    """Has a session and a token. Each request is undone, so that the next finds the same rows."""

    def __init__(self, name, level, user=None):
        self.name, self.level, self.user = name, level, user
        self.client, self.session, self.headers = Client(raise_request_exception=False), None, {}
        if user:
            self.client.force_login(user)
            self.session = self.client.session.session_key
            self.headers = {"Authorization": f"Bearer {issue_token(username=user.username)}"}

    def ask(self, method, address, members="", *, drawn=True):
        self.client.cookies.clear()
        if self.session:
            self.client.cookies[settings.SESSION_COOKIE_NAME] = self.session
        stored = set()

        def watch(execute, sql, *more):
            stored.update(STORES.findall(str(sql)))
            return execute(sql, *more)

        with transaction.atomic(), connection.execute_wrapper(watch), ExitStack() as stack:
            if not drawn:  # drawing takes most of the time, and comes after the decision
                stack.enter_context(patch("django.template.backends.django.Template.render", return_value=""))
                stack.enter_context(patch("matplotlib.figure.Figure.savefig", save_blank))
            in_json = address.startswith("/api/") and method != "get"
            body = {"content_type": "application/json", "data": f"{{{members}}}"} if in_json else {}
            response = getattr(self.client, method)(address, headers=self.headers, **body)
            text = f"{response.get('Content-Disposition', '')}\n{text_of(response.getvalue())}"
            transaction.set_rollback(True)
        if response.exc_info:
            text = repr(response.exc_info[1])
        location = response.get("Location", "")
        return Answer(response.status_code, location, location + text, stored - RECORDS_OF_USE)


def save_blank(_figure, output, **_options):
    output.write("<svg/>")


def text_of(content):
    if not content.startswith(b"PK\x03\x04"):
        return content.decode(errors="replace")
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return "\n".join(f"{name}\n{text_of(archive.read(name))}" for name in archive.namelist())


def is_refused(answer, route):
    """The admin answers for a row that it cannot find by going back to its first page."""
    lost = route.name.startswith("admin:") and route.rule.row and answer.location == reverse("admin:index")
    return bool(answer.is_refusal or lost)


def breach(route, method, answer, level):
    """How an answer to someone who has this level on the route's row breaks its rule, if it does."""
    rule = route.rule
    if route.name == "admin:logout" and answer.status in (200, 302, 405):
        return None  # anyone may leave
    needed = rule.read if method == "get" else rule.write
    if answer.status >= 500 and answer.status != rule.answers:
        return f"fails: {answer.text[:200]}"
    if answer.stored and (method == "get" or needed is None or level < needed):
        return f"writes to {sorted(answer.stored)}"
    if needed is None:  # no such method: it may be refused, or for a page be taken as a GET
        may_read = rule.read is not None and level >= rule.read
        return None if may_read or is_refused(answer, route) or answer.status == 405 else "is let in"
    if level < needed:
        return None if is_refused(answer, route) else "is let in"
    if is_refused(answer, route):
        return "is refused"
    if answer.status == 405 or (method == "get" and answer.status >= 400 and answer.status != rule.answers):
        return f"gets an error: {answer.text[:200]}"
    return None


def walk_roles(route, rows, visitors):
    rule = route.rule
    for method in ("get", *route.writes):
        needed = rule.read if method == "get" else rule.write
        for visitor in visitors:
            if needed is None and visitor.level > VIEWER:
                continue
            level = visitor.level
            if rule.personal and visitor.user not in (None, rows[rule.row].user):
                level = PUBLIC
            # Each page is drawn for the least role that may ask for it.
            drawn = needed is not None and level == max(needed, VIEWER)
            for address in route.addresses(rows)[: None if drawn else 1]:
                answer = visitor.ask(method, address, rule.body.format(**rows), drawn=drawn)
                if fault := breach(route, method, answer, level):
                    yield f"{route.name}: {visitor.name} {fault} ({method} {address}: {answer.status})"


def walk_outsider(route, rows, outsider, *, hidden):
    """`hidden` says that the route's row is not the outsider's to see."""
    for method in ("get", *(route.writes if hidden or route.rule.write is not None else ())):
        for address in route.addresses(rows):
            answer = outsider.ask(method, address, route.rule.body.format(**rows))
            where = f"({method} {address}: {answer.status})"
            if found := MARKER.search(answer.text):
                shown = answer.text[max(found.start() - 80, 0) : found.end() + 40]
                yield f"{route.name}: the outsider is shown {shown!r} {where}"
            if hidden and (fault := breach(route, method, answer, PUBLIC - 1)):
                yield f"{route.name}: the outsider {fault} {where}"
            elif route.rule.body and not route.rule.row and method != "get" and answer.stored:
                yield f"{route.name}: the outsider writes to another's rows {where}"
            elif answer.status >= 500 and answer.status != route.rule.answers:
                yield f"{route.name}: the outsider's request fails: {answer.text[:200]} {where}"


def overviews(every, rows, shared, outsider):
    """Lists, counts, facets, extents and choices: all that the outsider reads which is of no one structure."""
    return {
        address: PASSING.sub("", outsider.ask("get", address).text)
        for route in every
        if route.rule.read not in (None, PUBLIC, NOBODY) and route.rule.row in (None, *shared)
        for address in route.addresses(rows)
    }


def rows_of(owner, user):
    return world.organisation_rows(owner, user) | {"token": Token.objects.filter(user=user).first()}


@pytest.fixture
def many_requests(caplog):
    """Thousands of refusals would bury a failure's report, and each sweep of the whole heap is slow."""
    caplog.set_level(logging.ERROR, "django.request")
    gc.freeze()
    yield
    gc.unfreeze()


def test_a_new_route_has_no_rule():
    added = [path("admin/", include(([path("new/", lambda request: None, name="new")], "admin")))]
    added.append(path("api/v1/unnamed/", lambda request: None))
    assert [(route.name, route.rule) for route in routes(added)] == [
        ("admin:new", None),
        ("api/v1/unnamed/", None),
    ]


def test_every_route_has_a_rule_and_every_rule_a_route():
    every = list(routes())
    unruled = [f"{route.name} at {route.pattern} {route.writes}" for route in every if route.rule is None]
    assert not unruled, "\n".join(["State a rule in tests/support/route_rules.py for:", *unruled])
    assert ROUTES.keys() - {route.name for route in every} == set()
    assert MODELS.keys() == {model._meta.label_lower for model in admin.site._registry}


@pytest.mark.django_db
@pytest.mark.usefixtures("many_requests")
@pytest.mark.exhaustive
def test_every_route_keeps_its_rule_and_shows_nothing_of_another_organisation():
    every = [route for route in routes() if route.rule]
    shared = world.shared_rows()
    outsider = Visitor("outsider", ADMINISTRATOR, make_user("administrator", organisation=OUTSIDE.word))
    own = shared | rows_of(OUTSIDE, outsider.user)
    before = overviews(every, own, shared, outsider)

    visitors = [Visitor("a stranger", PUBLIC)] + [
        Visitor(role, level, make_user(role, username=f"{HIDDEN.word}-{role}"))
        for role, level in ROLES.items()
    ]
    rows = shared | world.inventory_rows(HIDDEN.word) | rows_of(HIDDEN, visitors[-1].user)
    assert MARKER.search(visitors[1].ask("get", rows["dam"].get_absolute_url()).text)

    assert [name for name, row in rows.items() if row is None] == []

    faults = []
    for address, after in overviews(every, own, shared, outsider).items():
        if after != before[address]:
            changed = difflib.unified_diff(before[address].splitlines(), after.splitlines(), n=0)
            lines = [line[0] + line[1:].strip()[:150] for line in list(changed)[2:8]]
            faults.append(f"{address} changes for the outsider with another's data: {lines}")
    with editing(author=outsider.user.username, via="admin"):
        own["dam"].main_dam = rows["dam"]  # the one tie that may cross organisations
        own["dam"].save()
    for route in every:
        row = route.rule.row
        faults += walk_roles(route, rows, visitors)
        if row not in (None, *shared):
            faults += walk_outsider(route, rows, outsider, hidden=True)
            # Its own pages and forms must offer nothing of others.
            if row in own and not route.pattern.endswith(".svg"):
                faults += walk_outsider(route, own, outsider, hidden=False)
        elif route.rule.write is not None or route.rule.queries != ("",):
            faults += walk_outsider(route, rows, outsider, hidden=False)
    assert not faults, "\n".join(faults)
