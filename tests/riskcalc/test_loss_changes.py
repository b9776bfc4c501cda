"""Changes to consequences, as a study's measures apply them."""

import pytest

from riskcalc import StudyError, assess, parse_dam

VILLAGE = {
    "receptors": [
        {
            "name": "village",
            "people": 800,
            "vulnerable_share": 0.2,
            "area_m2": 20_000,
            "value_per_m2": 500,
            "floods": [[20, 0, 0, 0, 0], [3000, 2, 2, 0.6, 300], [200_000, 9, 6, 0.3, 900]],
        }
    ],
    "mean_annual_flood_m3s": 5,
    "breach_formation_hours": 0.3,
    "failure_cost": 1e7,
}
OWN = {"lives": [[0, 0], [60_000, 900]], "damage": [[0, 0], [60_000, 1e9]], "failure_cost": 0}


def dam(gated, change, own=None, **keys):
    document = gated.document() | {"measures": [{"code": "M", "cost": 1, "changes": [change]}]} | keys
    document["failure_modes"][3] |= own or {}
    return parse_dam(document)


def test_preparedness_acts_as_if_the_study_had_been_written_with_it(gated):
    study = dam(gated, {"set_preparedness": "C10"}, consequences=VILLAGE)
    prepared = study.variant(None, ["M"])
    written = parse_dam(study.document() | {"consequences": VILLAGE | {"preparedness": "C10"}})
    assert prepared.fingerprint() == written.fingerprint()
    assert assess(prepared).lives.incremental < assess(study).lives.incremental


@pytest.mark.parametrize(
    ("kind", "risk"), [("scale_lives", "lives"), ("scale_population", "lives"), ("scale_damage", "economic")]
)
def test_scaling_reaches_a_modes_own_curves(gated, kind, risk):
    consequences = VILLAGE | {"failure_cost": 0}
    study = dam(gated, {kind: {"factor": 3}}, {"consequences": OWN}, consequences=consequences)
    before, after = assess(study), assess(study.variant(None, ["M"]))
    for name, mode in before.modes.items():
        assert getattr(after.modes[name], risk).failure == pytest.approx(3 * getattr(mode, risk).failure)


@pytest.mark.parametrize(
    ("change", "keys", "reason"),
    [
        ({"set_preparedness": "C4"}, {}, "typed curves"),
        ({"scale_population": {"factor": 2}}, {}, "typed curves"),
        ({"set_preparedness": "C99"}, {"consequences": VILLAGE}, "no category 'C99'"),
        ({"scale_population": {"factor": 2, "receptor": "town"}}, {"consequences": VILLAGE}, "no receptor"),
    ],
)
def test_a_change_that_cannot_act_is_refused_by_name(gated, change, keys, reason):
    with pytest.raises(StudyError) as error:
        dam(gated, change, **keys)
    [problem] = error.value.problems
    assert problem.field.startswith(f"measures[0].changes[0].{next(iter(change))}")
    assert reason in problem.message


@pytest.mark.parametrize(
    ("own", "field"),
    [
        ({"breach": {"reference_level_m": 240, "reference_peak_m3s": 9}}, "breach.reference_level_m"),
        ({"consequences": {"lives": {"summer": OWN["lives"]}}}, "consequences.lives.summer"),
        ({"consequences": {"breach_formation_hours": 1}}, "consequences.breach_formation_hours"),
    ],
)
def test_a_modes_own_parts_are_checked_against_the_dam(gated, own, field):
    with pytest.raises(StudyError) as error:
        dam(gated, {"raise_crest_m": 1}, own)
    assert {problem.field for problem in error.value.problems} == {f"failure_modes[3].{field}"}


def test_lives_lost_on_failure_are_those_of_the_worst_mode(gated):
    assert gated.lives_lost_on_failure() == pytest.approx(75 + 445 * 12 / 27)
    assert dam(gated, {"raise_crest_m": 1}, {"consequences": OWN}).lives_lost_on_failure() == pytest.approx(
        675
    )
    by_level = {"consequences": {"by": "level_m", "lives": [[305, 0], [325, 1000]]}}
    assert dam(gated, {"raise_crest_m": 1}, by_level).lives_lost_on_failure() == pytest.approx(500)
