"""schemathesis against both published schemas, in process, on real rows and as someone who may write.

RESGUARDO_TEST_FUZZ_EXAMPLES sets how many requests of each kind, valid and not, an operation gets.
"""

import os
from collections import defaultdict
from copy import deepcopy
from random import Random

import pytest
import schemathesis
from django.core.handlers.wsgi import WSGIHandler
from django.core.signals import request_finished, request_started
from django.db import close_old_connections, connection, transaction
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis.errors import Unsatisfiable
from hypothesis.internal.conjecture import providers
from schemathesis import GenerationMode
from schemathesis.checks import not_a_server_error
from schemathesis.core.failures import FailureGroup
from schemathesis.specs.openapi.checks import (
    content_type_conformance,
    response_headers_conformance,
    response_schema_conformance,
    status_code_conformance,
)
from werkzeug import Client

from portfolio.api.services import issue_token
from portfolio.assessments.services import recompute
from screening.priority import built_in_text
from tests.support.factories import make_plan, make_user
from tests.support.world import Owner, organisation_rows, shared_rows

EXAMPLES = int(os.environ.get("RESGUARDO_TEST_FUZZ_EXAMPLES", "12"))
CHECKS = [
    not_a_server_error,
    status_code_conformance,
    content_type_conformance,
    response_headers_conformance,
    response_schema_conformance,
]
ROWS = {  # by the part of the address before the id
    "structures": ("dam", "work", "bare"),
    "screening-results": ("screening", "level one"),
    "assessments": ("assessment", "work assessment"),
    "documents": ("draft document", "document"),
    "measures": ("measure",),
    "plans": ("plan",),
    "jobs": ("job",),
    "schemes": ("scheme",),
    "sequences": ("unadopted", "sequence"),
    "inspections": ("review",),
    "findings": ("finding",),
    "dams": ("dam", "bare"),
    "coastal-works": ("work",),
    "coastal-work-positions": ("work",),
}
PLACE = {"inventory": "main", "structure": "north-1"}
OWN_SCHEME = built_in_text("icold").replace("name: ICOLD", "name: As ICOLD")
SOUND = {  # bodies that chance would not find
    "POST /api/v1/measures/": PLACE | {"code": "WALL", "cost": 8e4, "changes": [{"raise_crest_m": 0.5}]},
    "POST /api/v1/measures/{id}/complete/": {"actual_costs": {"north-M": 9e4}},
    "POST /api/v1/documents/{id}/versions/{number}/status/": {"status": "approved"},
    "POST /api/v1/schemes/": {"inventory": "main", "code": "size", "text": OWN_SCHEME},
    "POST /api/v1/schemes/{id}/adopt/": {"inventory": "main"},
}
REASON = {"reason": "Invented"}
STEPS_BEFORE = {
    "POST /api/v1/measures/{id}/start/": {"approve": {}},
    "GET /api/v1/measures/{id}/preview/": {"approve": {}, "start": {}},
    "POST /api/v1/measures/{id}/complete/": {"approve": {}, "start": {}},
    "POST /api/v1/measures/{id}/reopen/": {"reject": REASON},
    "POST /api/v1/findings/{id}/reopen/": {"close": REASON},
}
AWKWARD = (None, True, 0, -1, 0.5, 1e-320, 1e308, 2**31, 2**63, "", "ñ" * 300, [], [[]], {}, {"": None})


@pytest.fixture
def application(db, settings):
    """Keeps the test's connection open between requests, as Django's own client does."""
    settings.REQUESTS_PER_MINUTE = 0
    for signal in (request_started, request_finished):
        signal.disconnect(close_old_connections)
    yield WSGIHandler()
    for signal in (request_started, request_finished):
        signal.connect(close_old_connections)


@pytest.fixture
def same_requests(monkeypatch):
    """Hypothesis also draws constants from whatever modules are loaded, which depends on the tests before."""
    monkeypatch.setattr(providers, "_get_local_constants", providers.Constants)
    monkeypatch.setattr(providers, "CONSTANTS_CACHE", {})


def places(value):
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield value, key
            yield from places(value[key])


class Fuzzer:
    def __init__(self, application):
        self.client = Client(application)
        user = make_user("administrator")
        self.rows = shared_rows() | organisation_rows(Owner("north", 123_456), user)
        plan = make_plan("Not adopted", budget=1e6)
        assert not recompute()
        self.rows["unadopted"] = plan.results.first()
        self.headers = {"Authorization": f"Bearer {issue_token(username=user.username)}"}
        self.names = PLACE | {"organisation": "north", "inspection": self.rows["review"].pk}
        self.statuses, self.faults, self.sound = defaultdict(list), {}, dict(SOUND)

    def run(self, operation):
        self.draw(operation, GenerationMode, EXAMPLES)
        if min(self.statuses[operation.label]) >= 300:
            self.draw(operation, [GenerationMode.POSITIVE], 10 * EXAMPLES)

    def draw(self, operation, modes, examples):
        for mode in modes:

            @settings(
                max_examples=examples,
                derandomize=True,
                deadline=None,
                phases=[Phase.generate],
                suppress_health_check=list(HealthCheck),
            )
            @given(operation.as_strategy(mode))
            def send_each(case):
                self.send(case)

            try:
                send_each()
            except (Unsatisfiable, pytest.skip.Exception):
                assert mode is GenerationMode.NEGATIVE  # it takes nothing that could be wrong

    def aim(self, case):
        """Chance would hardly name a stored row. Every fifth request is left as it was drawn."""
        label = case.operation.label
        turn = len(self.statuses[label])
        if turn % 5 == 4:
            return
        parts = case.path.strip("/").split("/")
        for name in case.path_parameters or ():
            if name == "number":
                case.path_parameters[name] = 1
            elif name == "kind":
                case.path_parameters[name] = "report"
            elif name != "file_format":
                before = parts[: parts.index(f"{{{name}}}")]
                rows = next(ROWS[part] for part in reversed(before) if part in ROWS)
                case.path_parameters[name] = self.rows[rows[turn % len(rows)]].pk
        for step, body in STEPS_BEFORE.get(label, {}).items():
            row = case.formatted_path.rsplit("/", 2)[0]
            assert self.client.post(f"{row}/{step}/", json=body, headers=self.headers).status_code == 200
        if case.method.upper() in {"POST", "PUT", "PATCH"} and turn % 5 != 3:
            self.start_from_sound_body(case, turn)
        for values in (case.query, case.body):
            if isinstance(values, dict):
                values.update({name: real for name, real in self.names.items() if name in values})
        if case.headers:
            case.headers.pop("If-Match", None)
        if case.query:
            case.query.pop("cursor", None)

    def start_from_sound_body(self, case, turn):
        """One wrong member hides the rest, so a body that works gets one drawn member or one awkward value."""
        chance, sound = Random(turn), self.sound.get(case.operation.label)
        if case.method.upper() == "PUT":
            sound = self.client.get(case.formatted_path, headers=self.headers).json
        if sound is None or "json" not in (case.media_type or ""):
            return
        drawn, case.body = case.body, deepcopy(sound)
        if turn % 2 and isinstance(drawn, dict) and drawn and case.method.upper() != "PUT":
            case.body.update([chance.choice(list(drawn.items()))])
        elif turn and (found := list(places(case.body))):
            holder, key = chance.choice(found)
            holder[key] = chance.choice(AWKWARD)

    def send(self, case):
        label = case.operation.label
        with transaction.atomic():
            self.aim(case)
            response = case.call(headers=self.headers)
            if response.status_code < 400:
                connection.check_constraints()  # as a commit would
            transaction.set_rollback(True)
        self.statuses[label].append(response.status_code)
        if response.status_code < 300 and isinstance(case.body, dict) and "json" in case.media_type:
            self.sound.setdefault(label, case.body)
        try:
            case.validate_response(response, checks=CHECKS)
        except FailureGroup as group:
            for failure in group.exceptions:
                asked = f"{case.path_parameters} {case.query} {case.body!r:.1000}"
                self.faults.setdefault((label, failure.title), f"{failure.message:.600}\nAsked: {asked}")


@pytest.mark.exhaustive
def test_no_request_causes_a_server_error_or_an_answer_outside_the_schema(application, same_requests):
    fuzzer = Fuzzer(application)
    for address in ("/api/v1/schema/", "/ogc/api"):
        schema = schemathesis.openapi.from_wsgi(address, application, headers=fuzzer.headers)
        schema.config.generation.update(with_security_parameters=False)
        for operation in schema.get_all_operations():
            fuzzer.run(operation.ok())

    assert not fuzzer.faults, "\n\n".join(f"{key}: {fault}" for key, fault in fuzzer.faults.items())
    assert not [label for label, seen in fuzzer.statuses.items() if min(seen) >= 300], "never succeeded"
