import json

import pytest

from riskcalc import consequence_changes as changes
from riskcalc.consequence_checks import mode_problems, season_problems, warnings
from riskcalc.consequences import Consequences, ModeConsequences
from riskcalc.flood_harm import hazard_rating
from riskcalc.receptor_table import receptor_table

SEASONS = ("summer", "winter")
VILLAGE = {
    "name": "village",
    "people": 100,
    "night_people": 200,
    "floods": [[100, 0, 0, 0, 0], [500, 0.5, 1, 1, 200], [2000, 3, 2.5, 0.5, 300]],
    "vulnerable_share": 0.25,
    "area_m2": 1000,
    "value_per_m2": 200,
}
CAMP = VILLAGE | {
    "name": "camp",
    "people": None,
    "night_people": None,
    "seasons": [{"season": "summer", "people": 50}, {"season": "winter", "people": 0, "damage_factor": 0.5}],
    "floods": [[200, 0, 0, 0, 0], [2000, 6, 5, 0.1, 80]],
    "swept_away_from_m3s": 2000,
}
CURVE = [[0, 0], [1000, 10]]
TYPED = {"lives": CURVE, "damage": CURVE, "failure_cost": 5}


def built(*receptors, **keys):
    settings = {"mean_annual_flood_m3s": 20, "breach_formation_hours": 0.25, "failure_cost": 1e6}
    return Consequences(receptors=receptors or [VILLAGE], **settings | keys)


def day_and_night(given, method=None, flow_m3s=2000, **keys):
    lives = given.resolved(method, **keys).lives
    return dict(lives.day)[flow_m3s], dict(lives.night)[flow_m3s]


@pytest.mark.parametrize(
    ("category", "day_rate", "night_rate"),
    # Medium severity. With no plan the warning is 0.25 hours by day and none by night; with one, 0.5 and 0.25.
    [("C3", 0.2, 0.3), ("C4", 0.15 - 0.11 * 2 / 3, 0.15), ("C10", 0.03 - 0.025 * 2 / 3, 0.03)],
)
def test_preparedness_acts_through_sufri(category, day_rate, night_rate):
    given = changes.set_preparedness(built(), category)
    assert day_and_night(given) == pytest.approx((100 * day_rate, 200 * night_rate))
    assert given.resolved().damage == built().resolved().damage


@pytest.mark.parametrize(("category", "vulnerability"), [("C3", 8), ("C4", 7), ("C10", 6)])
def test_preparedness_acts_through_defra(category, vulnerability):
    # The hazard is 3 * (2.5 + 0.5) + 1 = 10.
    rate = 0.25 * (10 * vulnerability / 100) * 0.2
    given = changes.set_preparedness(built(life_method="defra"), category)
    assert day_and_night(given) == pytest.approx((100 * rate, 200 * rate))


def test_defra_stops_at_every_vulnerable_person():
    assert day_and_night(built(VILLAGE | {"floods": [[2000, 20, 10, 0, 50]]}), "defra") == (25, 50)


@pytest.mark.parametrize(
    ("depth_m", "velocity_m_s", "debris"),
    [
        (0.2, 1, (0, 0, 0)),
        (0.75, 2, (0, 0.5, 1)),
        (0.8, 1, (0.5, 1, 1)),
        (0.3, 2.1, (0.5, 1, 1)),
        (0, 3, (0, 0, 0)),
    ],
)
def test_debris(depth_m, velocity_m_s, debris):
    ratings = [hazard_rating(depth_m, velocity_m_s, use) for use in ("crops", "woods", "town")]
    assert ratings == pytest.approx([depth_m * (velocity_m_s + 0.5) + extra for extra in debris])


def test_severity():
    def severities(*receptors):
        return [row["severity"] for row in receptor_table(built(*receptors))]

    assert severities(VILLAGE) == [None, "low", "medium"]
    assert severities(VILLAGE | {"flow_share": 0.7}) == [None, "low", "low"]
    assert severities(VILLAGE | {"swept_away_from_m3s": 1000}) == [None, "low", "high"]


def test_a_long_warning_does_not_make_a_swept_place_safe():
    swept = built(VILLAGE | {"swept_away_from_m3s": 2000}, breach_formation_hours=30)
    assert day_and_night(swept) == (60, 120)


def test_a_flood_that_the_dam_survives_has_its_own_warning():
    given = built(flood_notice_hours=3, flood_onset_score=1)
    assert day_and_night(given) == day_and_night(built()) == day_and_night(built(), failed=False)
    assert day_and_night(given, failed=False) == pytest.approx((0.02, 0.04))
    assert day_and_night(given, "defra", failed=False) == pytest.approx((3, 6))
    assert given.resolved(failed=False).failure_cost == 0


def test_a_mode_replaces_only_what_it_gives():
    given = built(lives_factor=2)
    sudden = ModeConsequences(breach_formation_hours=0)
    assert day_and_night(given, mode=sudden) == (60, 120)
    assert day_and_night(given, mode=sudden, failed=False) == (40, 120)
    own = given.resolved(mode=ModeConsequences(by="level_m", lives=[[-5, 0], [9, 4]], failure_cost=0))
    assert (own.lives, own.lives_by, own.failure_cost) == (((-5, 0), (9, 8)), "level_m", 0)
    assert (own.damage, own.damage_by) == (given.resolved().damage, "peak_flow_m3s")


def test_an_agencys_own_category():
    own = {
        "name": "sirens",
        "plan_in_force": True,
        "warning_score": 1,
        "rates": [[0, 1, 0.1, 0], [1, 1, 0, 0]],
    }
    given = changes.set_preparedness(built(categories=[own]), "sirens")
    assert day_and_night(given) == pytest.approx((5, 15))
    assert day_and_night(built(categories=[own | {"name": "C3"}])) == pytest.approx((5, 15))


@pytest.mark.parametrize(
    ("receptor", "study", "shares"),
    [
        ({}, {}, (0.6, 1)),
        ({}, {"depth_damage": [[1, 0.4], [5, 0.8]]}, (0.2, 0.6)),
        ({"depth_damage": [[0, 0], [2, 1]]}, {"depth_damage": [[1, 0.4], [5, 0.8]]}, (0.25, 1)),
        ({"damage_share": 0.39}, {}, (0.39, 0.39)),
    ],
)
def test_damage(receptor, study, shares):
    damage = built(VILLAGE | receptor, **study).resolved().damage
    assert [loss for _, loss in damage] == pytest.approx([0, 0, *(230_000 * share for share in shares)])


def test_receptors_add_by_season_though_mapped_at_different_flows():
    resolved = built(VILLAGE, CAMP).resolved()
    summer, winter = (dict(resolved.lives[season].day) for season in SEASONS)
    assert (summer[2000], winter[2000]) == pytest.approx((20 + 45, 20))
    assert summer[500] - winter[500] == pytest.approx(45 * 300 / 1800)
    assert dict(resolved.damage["winter"])[2000] == pytest.approx(1.5 * 230_000)


def test_the_table_adds_up_to_the_curves():
    given = built(VILLAGE, CAMP, lives_factor=1.5, damage_factor=2, flood_notice_hours=1, flood_onset_score=2)
    table = json.loads(json.dumps(receptor_table(given), allow_nan=False))
    rows = [row for row in table if row["peak_flow_m3s"] == 2000 and row["season"] != "winter"]
    assert sum(row["damage"] for row in rows) == pytest.approx(given.resolved().damage["summer"][-1][1])
    for method in ("sufri", "defra"):
        for failed, key in ((True, f"{method}_lives"), (False, f"{method}_lives_no_failure")):
            night = given.resolved(method, failed=failed).lives["summer"].night
            assert sum(row["night"][key] for row in rows) == pytest.approx(night[-1][1])


@pytest.mark.parametrize("given", [built(), built(VILLAGE, CAMP), Consequences(**TYPED)])
@pytest.mark.parametrize("season", [None, "summer"])
def test_scaling(given, season):
    def last(consequences, name):
        resolved = consequences.resolved()
        lives, damage = (x[name] if isinstance(x, dict) else x for x in (resolved.lives, resolved.damage))
        return getattr(lives, "night", lives)[-1][1], damage[-1][1]

    changed = changes.scale_damage(changes.scale_lives(given, 2, season, SEASONS), 3, season, SEASONS)
    for name in SEASONS:
        lives, damage = last(given, name)
        expected = (2 * lives, 3 * damage) if season in (None, name) else (lives, damage)
        assert last(changed, name) == pytest.approx(expected)
    assert Consequences(**changed.document()) == changed
    assert not list(season_problems(changed, SEASONS))


def test_one_receptors_people_can_be_moved_away():
    moved = changes.scale_population(built(VILLAGE, CAMP), 0, None, SEASONS, "camp")
    assert moved.resolved().lives["summer"].day[-1][1] == pytest.approx(20)


def test_changes_that_cannot_act_are_refused():
    with pytest.raises(ValueError, match="typed curves"):
        changes.set_preparedness(Consequences(**TYPED), "C4")
    with pytest.raises(ValueError, match="typed curves"):
        changes.scale_population(Consequences(**TYPED), 2, None, ())
    with pytest.raises(ValueError, match="no category 'C5'"):
        changes.set_preparedness(built(), "C5")


def test_typed_curves_keep_their_document():
    assert Consequences(**TYPED).document() == TYPED


@pytest.mark.parametrize("mean", [1, 2])
def test_an_uncertain_factor_keeps_its_spread(mean):
    factor = {"distribution": "lognormal", "mean": mean, "cov": 0.5}
    given = Consequences(**TYPED, lives_factor=factor)
    assert given.document()["lives_factor"] == factor
    assert given.resolved().lives[-1] == (1000, 10 * mean)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Consequences(**TYPED, preparedness="C4"), "preparedness: .*no effect on typed"),
        (lambda: Consequences(**TYPED, rebuilding_cost=4), "already covers"),
        (lambda: Consequences(**TYPED | {"lives": [[-1, 0], [2, 3]]}), "0 or more"),
        (lambda: built(failure_cost=None), "failure_cost: This is required"),
        (lambda: built(failure_cost=None, rebuilding_cost=1, supply_people=9), "rebuilding_years"),
        (lambda: built(lives=CURVE), "Give them or typed curves"),
        (lambda: built(breach_formation_hours=None), "required with receptors"),
        (lambda: built(mean_annual_flood_m3s=100), "must be larger"),
        (lambda: built(VILLAGE | {"people": None}), "Give the people"),
        (lambda: built(VILLAGE | {"floods": [[100, 1, 1, 1, 0]]}), "flooded width"),
        (lambda: built(VILLAGE | {"swept_away_from_m3s": 3000}), "no effect"),
        (lambda: built(CAMP, CAMP | {"name": "b", "seasons": CAMP["seasons"][:1]}), "season 'winter'"),
        (
            lambda: built(
                categories=[
                    {"name": "a", "plan_in_force": True, "warning_score": 1, "rates": [[0, 0, 0.1, 0]]}
                ]
            ),
            "repeat the last",
        ),
    ],
)
def test_refusals(make, words):
    with pytest.raises(ValueError, match=words):
        make()


def test_checks_against_the_study():
    fields = [problem.field for problem in season_problems(built(VILLAGE, CAMP), ["summer", "rest"])]
    assert fields == ["receptors[1].seasons[1].season", "receptors[1].seasons"]
    by_level = Consequences(**TYPED, by="level_m")
    assert [problem.field for problem in mode_problems(by_level, ModeConsequences(lives=CURVE))] == ["damage"]


def test_warnings():
    sound = built(flood_notice_hours=2)
    assert warnings(sound, {"piping": None}, 2000) == []
    assert "beyond the last flood mapped at 'village'" in warnings(sound, None, 2500)[0]
    assert "preparedness does not change" in warnings(sound, {"piping": ModeConsequences(lives=CURVE)})[0]
    assert "as suddenly as a breach" in warnings(built())[0]
    wet = built(VILLAGE | {"floods": VILLAGE["floods"][1:]}, flood_notice_hours=2)
    assert "largest flow that stays dry" in warnings(wet)[0]
