"""Adding versions of schemes, previewing them and adopting them."""

from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from threading import Barrier

import pytest
from django.core.exceptions import PermissionDenied
from django.db import connection

from portfolio.assessments.models import AdoptedScheme, CurrentPriority, PriorityScheme, SchemePreview
from portfolio.assessments.priorities import moves
from portfolio.assessments.priorities.authoring import NewerVersion, add_version, adopt_scheme, choices_made
from portfolio.assessments.priorities.previews import preview_next, request_preview
from portfolio.assessments.priorities.ranks import ranks_of
from portfolio.assessments.priorities.schemes import built_in, scheme_in_force
from portfolio.assessments.services import recompute
from portfolio.inventory.errors import Refusal
from portfolio.inventory.services import ensure_inventory
from riskcalc import StudyError
from screening.priority import built_in_text
from tests.support.factories import make_dam, make_user
from tests.support.schemes import BY_HEIGHT
from tests.support.service import wait_for

pytestmark = [pytest.mark.django_db, pytest.mark.server]

ALIASES = "a: &a [1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1]\n" + "".join(
    f"{new}: &{new} [{', '.join([f'*{old}'] * 11)}]\n" for old, new in ("ab", "bc", "cd")
)


@pytest.fixture
def acting():
    return {"inventory": ensure_inventory(code="main"), "user": make_user("manager", username="ana")}


def standing():
    tiers = dict(CurrentPriority.objects.values_list("pk", "tier"))
    return tiers, ranks_of(tiers)


def test_each_edit_is_the_next_version_and_the_same_text_again_is_none(acting):
    first = add_version(**acting, code="tall", text=BY_HEIGHT, follows=0)
    assert add_version(**acting, code="tall", text=BY_HEIGHT.replace("\n", "\r\n"), follows=0) == first
    second = add_version(**acting, code="tall", text=BY_HEIGHT.replace("30", "40"), follows=1, note="Higher")
    assert (second.version, second.author, second.note, second.name) == (2, "ana", "Higher", "By height")
    with pytest.raises(NewerVersion, match="ana has meanwhile saved version 2"):
        add_version(**acting, code="tall", text=BY_HEIGHT, follows=1)
    with pytest.raises(Refusal, match="already has a scheme with this code"):
        add_version(**acting, code="tall", text=BY_HEIGHT, follows=0)
    with pytest.raises(StudyError, match="same kind of structure"):
        add_version(
            **acting,
            code="tall",
            text=BY_HEIGHT.replace("height_m", "length_m").replace("dam", "coastal_work"),
        )
    assert scheme_in_force(acting["inventory"].pk, "dam").code == "default"


@pytest.mark.parametrize(
    ("code", "text", "words"),
    [
        (
            "own",
            BY_HEIGHT.replace("{height_m", "{heigth_m"),
            r"rules\[0\].when.heigth_m: .* Did you mean 'height_m'",
        ),
        ("own", BY_HEIGHT + "#" * 50_000, "at most 50,000 characters"),
        ("own", ALIASES, "at most 10,000 values"),
        ("own", built_in_text("default"), "A built-in scheme has this name"),
        ("default", BY_HEIGHT, "A built-in scheme has this code"),
        ("a b", BY_HEIGHT, "slug"),
    ],
    ids=["misspelt", "long", "aliases", "name", "code", "slug"],
)
def test_what_cannot_be_a_scheme_is_refused(acting, code, text, words):
    with pytest.raises((Refusal, StudyError), match=words):
        add_version(**acting, code=code, text=text)
    assert not PriorityScheme.objects.exclude(inventory=None).exists()


@pytest.mark.parametrize("scope", [{"organisation": "north"}, {"inventory": "other"}, {"role": "engineer"}])
def test_it_all_takes_a_manager_of_the_whole_inventory(scope):
    acting = {"inventory": ensure_inventory(code="main"), "user": make_user(**{"role": "manager"} | scope)}
    with pytest.raises(PermissionDenied):
        add_version(**acting, code="tall", text=BY_HEIGHT)
    for service in (request_preview, adopt_scheme):
        with pytest.raises(PermissionDenied):
            service(**acting, scheme=built_in("icold")[0])


def test_adopting_and_going_back_are_audited_and_an_overtaken_choice_is_refused(acting):
    default, icold, france = (built_in(code)[0] for code in ("default", "icold", "france"))
    assert [adopt_scheme(**acting, scheme=icold, replaces=default.pk) for _click in range(2)] == [True, False]
    with pytest.raises(Refusal, match="meanwhile been adopted: ICOLD"):
        adopt_scheme(**acting, scheme=france, replaces=default.pk)
    foreign = add_version(
        **acting | {"inventory": ensure_inventory(code="other")}, code="tall", text=BY_HEIGHT
    )
    with pytest.raises(Refusal, match="another inventory"):
        adopt_scheme(**acting, scheme=foreign)
    adopt_scheme(**acting | {"user": make_user("manager", username="bea")}, scheme=default)
    assert not AdoptedScheme.objects.exists()
    assert [choice[:2] for choice in choices_made(acting["inventory"], "dam")] == [
        (None, "bea"),
        (icold, "ana"),
    ]


@pytest.mark.parametrize("code", ["tall", "france", "heavier"])
def test_a_preview_says_what_adopting_then_does(acting, monkeypatch, code):
    monkeypatch.setattr(moves, "BATCH", 5)
    monkeypatch.setattr(moves, "FIRST", 4)
    for number in range(12):
        make_dam(
            height_m=5 * number or None,
            normal_storage_hm3=number,
            condition=("poor", "", "fair")[number % 3],
            hazard_category=("high", "low")[number % 2],
        )
    make_dam(decommissioned=True), make_dam(inventory="other", height_m=99, decommissioned=True)
    recompute()
    add_version(**acting, code="tall", text=BY_HEIGHT)
    heavier = built_in_text("default").replace("Resguardo's", "Our").replace("low: 0", "low: 59")
    add_version(**acting, code="heavier", text=heavier)
    scheme = PriorityScheme.objects.get(code=code)
    assert request_preview(**acting, scheme=scheme) == request_preview(**acting, scheme=scheme)
    assert (preview_next(), preview_next()) == (True, False)
    found = SchemePreview.objects.get().result

    old, was = standing()
    adopt_scheme(**acting, scheme=scheme)
    recompute()
    new, now = standing()
    presumed = {row.pk: row.result.priority.is_presumed for row in CurrentPriority.objects.all()}

    def listed(test):
        return sorted([pk, was[pk], now[pk], old[pk], new[pk], presumed[pk]] for pk in old if test(pk))

    counts = found["tier_to_tier"]
    assert +Counter(
        {(i + 1, j + 1): n for i, row in enumerate(counts) for j, n in enumerate(row)}
    ) == Counter((old[pk], new[pk]) for pk in old)
    assert sorted(found["movers"]) == listed(lambda pk: old[pk] != new[pk]) != []
    assert sorted(found["entering"]) == listed(lambda pk: now[pk] <= 4 < was[pk]) != []
    assert sorted(found["leaving"]) == listed(lambda pk: was[pk] <= 4 < now[pk])
    assert found["presumed"] == [0, sum(presumed.values())]
    assert (found["structures"], found["in_doubt"][0], dict(found["missing_inputs"])["height_m"]) == (
        12,
        12,
        1,
    )


def test_a_preview_that_fails_says_so_and_can_be_asked_for_again(acting, monkeypatch):
    scheme = built_in("icold")[0]
    request_preview(**acting, scheme=scheme)
    with monkeypatch.context() as patch:
        patch.setattr(moves, "moves", lambda *_arguments: 1 / 0)
        preview_next()
    assert "ZeroDivisionError" in SchemePreview.objects.get().error
    request_preview(**acting, scheme=scheme)
    preview_next()
    assert SchemePreview.objects.get(error="").result["structures"] == 0


@pytest.mark.django_db(transaction=True)
def test_of_two_editors_at_once_one_saves_and_the_other_is_told(acting):
    add_version(**acting, code="tall", text=BY_HEIGHT)
    together = Barrier(2)

    def save(limit):
        together.wait()
        try:
            return add_version(**acting, code="tall", text=BY_HEIGHT.replace("30", limit), follows=1).version
        except NewerVersion:
            return 0
        finally:
            connection.close()

    with ThreadPoolExecutor(2) as pool:
        assert sorted(pool.map(save, ["40", "50"])) == [0, 2]


@pytest.mark.django_db(transaction=True)
def test_a_worker_makes_the_preview(workers, acting):
    make_dam(height_m=20)
    request_preview(**acting, scheme=built_in("icold")[0])
    wait_for(lambda: SchemePreview.objects.filter(data_as_of__isnull=False).exists(), "the preview")
    assert SchemePreview.objects.get().result["tier_to_tier"] == [[0, 0], [0, 0], [1, 0], [0, 0]]


def test_the_manuals_example_is_a_scheme(acting):
    manual = (Path(__file__).parents[3] / "docs/schemes.md").read_text(encoding="utf-8")
    example = manual.partition("```yaml\n")[2].partition("```")[0]
    assert add_version(**acting, code="towns", text=example).reads_kept_columns
