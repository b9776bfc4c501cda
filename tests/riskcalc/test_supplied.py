import math

import numpy as np
import pytest

from riskcalc import StudyError, assess, check_draft, parse_dam
from riskcalc.hydrographs import route_hydrographs
from riskcalc.routing import Reservoir

NOT_ROUTED = {"floods": [], "crest_length_m": None, "measures": []}
GATES = {"name": "spillway", "controlled": True, "units": 1, "reliability": 0.9}
# From 300 m and with the gate shut, the crest at 315 m is reached half way from 100 to 10,000 years.
TABLE = [
    [years, start_m, units, start_m + 1 if units else level_m + (start_m - 300) / 10, flow_m3s]
    for years, level_m, flow_m3s in ((100, 313, 100), (10_000, 317, 900))
    for start_m in (300, 310)
    for units in (0, 1)
]
CURVE = [[2, 305], [100, 313], [10_000, 317]]


@pytest.fixture
def tabled(gated):
    return (
        gated.document()
        | NOT_ROUTED
        | {"outlets": [GATES], "pool_levels": [[300, 1]], "routing_table": TABLE}
    )


@pytest.fixture
def curved(gated):
    return gated.document() | NOT_ROUTED | {"level_frequency": CURVE}


def refusals(document):
    with pytest.raises(StudyError) as error:
        parse_dam(document)
    return str(error.value)


def test_a_table_of_our_own_routing_gives_our_own_risk(gated):
    periods = np.geomspace(1.2, 100_000, 120)
    peaks, volumes = np.array([gated.flood_at(years) for years in periods]).T.copy()
    rows = []
    for units in range(5):
        for start_m, _ in gated.pool_levels:
            routed = Reservoir.of(gated, [units], peaks.max()).route(np.full(120, start_m), peaks, volumes)
            rows += [[t, start_m, units, *peak] for t, *peak in zip(periods, *routed[:2], strict=True)]
    ours, theirs = assess(gated), assess(parse_dam(gated.document() | NOT_ROUTED | {"routing_table": rows}))
    for name, mode in ours.modes.items():
        assert theirs.modes[name].lives.incremental == pytest.approx(mode.lives.incremental, rel=0.01)


@pytest.mark.parametrize(("start_m", "years"), [(300, 1000), (305, 10**2.75), (310, 10**2.5)])
def test_a_table_is_linear_in_starting_level_and_log_period(tabled, start_m, years):
    result = assess(parse_dam(tabled | {"pool_levels": [[start_m, 1]]}))
    assert result.overtopping_probability == pytest.approx(0.1 / years, rel=0.003)
    assert [flood.max_level_m for flood in result.routing] == pytest.approx([311, 311])
    assert any("routing table ends at 10,000 years" in warning for warning in result.warnings)


def test_a_level_frequency_curve_gives_its_own_chance_of_overtopping(curved):
    study = parse_dam(curved)
    result = assess(study)
    assert result.overtopping_probability == pytest.approx(1e-3, rel=0.003)
    assert [flood.peak_outflow_m3s for flood in result.routing[:2]] == pytest.approx(
        [0, 4 * 2.05 * 9 * 10**1.5]
    )
    assert route_hydrographs(study) == ()
    assert parse_dam(study.document()) == study


def test_a_curve_needs_no_outlets_but_says_what_that_costs(curved):
    modes = curved["failure_modes"]
    assert "outflow at each level is unknown" in refusals(curved | {"outlets": []})
    result = assess(parse_dam(curved | {"outlets": [], "failure_modes": modes[:1]}))
    assert result.lives.non_failure == 0
    assert any("No outlets are given" in warning for warning in result.warnings)


def test_a_curve_that_starts_at_a_rare_level_is_warned_of(curved):
    for curve, expected in ((CURVE, False), (CURVE[1:], True)):
        warnings = assess(parse_dam(curved | {"level_frequency": curve})).warnings
        assert any("every year" in warning for warning in warnings) == expected


def test_a_curve_that_stops_short_is_also_solved_to_the_full_period(curved):
    short = {"level_frequency": CURVE[:2], "max_return_period_years": 100}
    result = assess(parse_dam(curved | short))
    assert result.overtopping_probability == 0
    assert result.extended.overtopping_probability == pytest.approx(1 / 100 / 50**0.25, rel=0.003)


@pytest.mark.parametrize(
    ("keys", "reason"),
    [
        ({"routing_table": TABLE[1:]}, "none for the 100-year flood from 300 m with 0 working units"),
        ({"routing_table": [*TABLE, TABLE[0]]}, "routing_table[8]: An earlier row"),
        ({"routing_table": TABLE[:4]}, "at least 2 return periods"),
        ({"routing_table": [[100, 300, 0.5, 313, 1]]}, "whole number"),
        ({"routing_table": [[100, 300, 0, 318, 1], *TABLE[1:]]}, "rarer flood cannot peak lower"),
        ({"routing_table": TABLE[::2]}, "from 0 to 1, but the table has 0"),
        ({"routing_table": [[100, 300, 0, 299, 1]]}, "below the starting level"),
        (
            {"routing_table": [], "level_frequency": [[2, 55], [9, 60]]},
            "[0]: 55 m is below the storage curve",
        ),
        ({"outlets": []}, "no controlled outlet"),
        ({"outlets": [GATES, GATES | {"name": "valve"}]}, "one controlled outlet, but the dam has 2"),
        ({"pool_levels": [[299, 1]]}, "can start at 299 m"),
        ({"level_frequency": CURVE}, "not both"),
        ({"flood_factor": 1.1}, "flood_factor: No flood is routed"),
        ({"routing_table": []}, "floods: This is required"),
        ({"routing_table": []}, "crest_length_m: This is required"),
        ({"routing_table": []}, "outlets[0]: Give one of weir or rating"),
        ({"earthquake_a500_g": 0.08}, "earthquake_a500_g: Give this or a list"),
    ],
)
def test_a_table_that_does_not_fit_is_refused(tabled, keys, reason):
    assert reason in refusals(tabled | keys)


def test_hours_of_overtopping_need_routing(tabled):
    steps = [{"by": "overtopping_hours", "curve": [[0, 0], [5, 1]]}]
    modes = [{"name": "a", "loading": "flood", "steps": steps}]
    assert "steps[0].by: Hours of overtopping" in refusals(tabled | {"failure_modes": modes})


def measure(change):
    return {"measures": [{"code": "M", "cost": 1, "changes": [change]}]}


@pytest.mark.parametrize(
    "change",
    [
        {"raise_crest_m": 1},
        {"lower_sill": {"outlet": "spillway", "by_m": 1}},
        {"add_outlet": {"name": "new", "rating": [[310, 0], [311, 9]]}},
        {"scale_floods": [[1, 1.1]]},
    ],
)
def test_a_change_to_the_hydraulics_is_refused_by_name(tabled, curved, change):
    for document, source in ((tabled, "routing_table"), (curved, "level_frequency")):
        message = refusals(document | measure(change))
        assert f"changes[0].{next(iter(change))}: Measure 'M' cannot be applied" in message
        assert source in message


@pytest.mark.parametrize(
    ("change", "chance"),
    [
        ({"set_reliability": {"outlet": "spillway", "reliability": 0.99}}, 0.01 / 10**2.5),
        ({"cap_pool_level_m": 300}, 0.1 / 1000),
    ],
)
def test_gates_and_pool_act_through_a_table_but_not_through_a_curve(tabled, curved, change, chance):
    study = parse_dam(tabled | {"pool_levels": []} | measure(change)).variant(None, ["M"])
    assert assess(study).overtopping_probability == pytest.approx(chance, rel=0.003)
    assert "level_frequency" in refusals(curved | measure(change))


def test_a_pool_cannot_be_capped_below_the_table(tabled):
    assert "can start at 290 m" in refusals(tabled | measure({"cap_pool_level_m": 290}))


def test_a_decommissioned_dam_with_supplied_results_cannot_fail(tabled, curved):
    for document in (tabled, curved):
        result = assess(parse_dam(document | {"decommissioned": True}))
        assert result.failure_probability == 0
        assert 0 < result.economic.non_failure < math.inf


def test_a_draft_with_no_floods_yet_is_not_at_fault(gated):
    document = gated.document() | {"scenarios": {"wet": [{"scale_floods": [[1, 1.1]]}]}}
    del document["floods"], document["crest_length_m"]
    assert check_draft(document) == ()


def test_earthquakes_from_the_500_year_acceleration(gated):
    steps = [{"by": "pga_g", "curve": [[0.16, 0], [0.160001, 1]]}]
    modes = [{"name": "a", "loading": "earthquake", "steps": steps}]
    keys = {"earthquakes": [], "earthquake_a500_g": 0.08, "failure_modes": modes, "measures": []}
    result = assess(parse_dam(gated.document() | keys))
    assert result.failure_probability == pytest.approx(1 / 500 / 2 ** (1 / 0.37), rel=0.002)
