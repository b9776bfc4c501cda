"""What a study file does to a structure's safety file."""

import pytest

from portfolio.inventory.models import Dam
from portfolio.measures.findings import pending_measure, propose_measure, tie_finding
from tests.exchange.studies.helpers import counts, example, read_back, store
from tests.support.documents import make_document
from tests.support.factories import make_user
from tests.support.reviews import make_finding, make_review


@pytest.fixture
def dam(inventory):
    store(example("gated-dam"), inventory)
    return Dam.objects.get()


def test_a_measure_that_a_finding_is_tied_to_is_kept(dam, inventory):
    user = make_user("engineer")
    first, second = (make_finding(make_review(dam, user), user) for _ in range(2))
    upkeep, works = propose_measure(finding=first, user=user, code="SEALS"), dam.measures.get(code="PEP")
    tie_finding(finding=second, measure=works, user=user)
    assert counts(store(read_back(dam.code).document(), inventory)) == (0, 0, 1)

    dearer = example("gated-dam").document()
    next(each for each in dearer["measures"] if each["code"] == "PEP")["cost"] = 123
    store(dearer, inventory)
    assert pending_measure(second).cost == 123

    warnings = " ".join(store(dearer | {"measures": []}, inventory).warnings)
    assert warnings.count("a finding is tied to it, so it is kept") == 2
    assert set(dam.measures.all()) == {upkeep, works} == {pending_measure(first), pending_measure(second)}
    assert works.changes.exists()


def test_removing_a_cited_or_registered_mode_is_told(dam, inventory):
    mode = dam.failure_modes.create(name="Piping", loading="normal", factor=0.5)
    mode.steps.create(kind="constant", probability=1e-5)
    dam.citations.create(subject="failure_modes", failure_mode=mode, version=make_document(dam))
    dam.registered_modes.create(code="FM9", name="Piping", quantified=mode)
    cited, registered = (
        warning
        for warning in store(example("gated-dam"), inventory).warnings
        if "Piping" in warning or "FM9" in warning
    )
    assert "removed with the sources that it cites" in cited
    assert "no longer quantified" in registered
