"""The built-in schemes, against figures worked out by hand from docs/priority.md."""

import numpy as np
import pytest

from screening.priority import Outcome, Peers, Priority, fit_peers
from screening.priority.scoring import ranks
from tests.screening.priority.tables import COASTAL, DEFAULT, FRANCE, HARMLESS, ICOLD, priority_of, scored


def points(label, **values):
    (line,) = (line for line in priority_of(**HARMLESS | values).lines if line.factor.label == label)
    return line.case.points


@pytest.mark.parametrize(
    ("label", "field", "expected"),
    [
        ("Condition", "condition", {"satisfactory": 0, "fair": 35, "poor": 60, "unsatisfactory": 70, "": 35}),
        (
            "Year completed",
            "year_completed",
            {1949: 16, 1950: 8, 1969: 8, 1970: 0, 2020: 0, 2021: 16, None: 8},
        ),
        ("Type", "dam_type", {"embankment": 6, "mixed": 6, "masonry": 0, "unknown": 3}),
        ("Hazard class", "hazard_category", {"low": 0, "significant": 30, "high": 60, "": 30}),
        ("Height", "height_m", {14.99: 0, 15: 6, 30: 12, 59.9: 12, 60: 18, None: 9}),
        ("Storage", "max_storage_hm3", {0: 0, 1: 4, 10: 8, 100: 12, None: 6}),
        ("Emergency plan", "emergency_plan", {"yes": 0, "not_required": 0, "no": 10, "": 5}),
    ],
)
def test_each_band_includes_its_lower_limit_and_an_unknown_counts_half(label, field, expected):
    assert {value: points(label, **{field: value}) for value in expected} == expected


def test_normal_storage_stands_in_for_the_maximum():
    assert points("Storage", max_storage_hm3=None, normal_storage_hm3=12) == 8
    assert points("Storage", max_storage_hm3=120, normal_storage_hm3=12) == 12


def test_a_dam_of_which_nothing_is_known_is_never_routine():
    found = priority_of()
    assert (found.concern, found.consequence) == ((50, 0, 100), (50, 0, 100))
    assert (found.tier_label, found.widest_unknown.factor.label) == ("Review", "Condition")


@pytest.mark.parametrize(
    ("size", "expected"),
    [
        ({"height_m": 25, "max_storage_hm3": 4.5}, 60),  # Froehlich's peak is 3,015 m3/s
        ({"height_m": 25, "max_storage_hm3": 4.4}, 30),  # 2,995
        ({"height_m": 30, "max_storage_hm3": None}, 60),
        ({"height_m": 30, "max_storage_hm3": 0.1}, 30),  # a known peak of 1,230 presumes nothing
        ({"height_m": 2, "max_storage_hm3": 0.001}, 30),  # nor does size ever presume a low class
    ],
)
def test_size_presumes_a_missing_hazard_class_and_keeps_its_range(size, expected):
    case = priority_of(**HARMLESS | size | {"hazard_category": ""}).consequence_lines[0].case
    assert (case.points, case.lowest, case.highest, case.is_known) == (expected, 0, 60, False)


LARGE = {"height_m": 60, "max_storage_hm3": 100, "emergency_plan": "no"}


@pytest.mark.parametrize(
    ("values", "tier"),
    [
        ({}, 4),
        ({"hazard_category": "high", "condition": "poor"}, 1),
        ({"hazard_category": "significant", "condition": "poor", **LARGE}, 1),
        ({"hazard_category": "", "condition": "poor", **LARGE}, 2),  # presumed points are not known ones
        ({"hazard_category": "", "condition": "poor"}, 2),
        ({"condition": "unsatisfactory"}, 2),
        ({"condition": "poor"}, 3),
        ({"hazard_category": "high", "condition": "fair", **LARGE}, 2),
        ({"hazard_category": "high", **LARGE}, 3),
        ({"hazard_category": "high", "condition": ""}, 3),
        ({"condition": ""}, 4),
        ({"screening_class": "C"}, 3),
        ({"screening_class": "C", "hazard_category": "significant"}, 2),
        ({"screening_class": "C", "hazard_category": ""}, 2),
    ],
)
def test_tiers(values, tier):
    assert priority_of(**HARMLESS | values).tier == tier


def test_reasons_give_the_rule_and_then_the_weightiest_points():
    values = {
        "hazard_category": "high",
        "condition": "unsatisfactory",
        "height_m": 20,
        "year_completed": 1950,
    }
    found = priority_of(**HARMLESS | values)
    assert found.reasons == [
        "High hazard, and rated Poor or Unsatisfactory",
        "At least 60 known points on each axis",
        "Condition: unsatisfactory (70)",
        "Hazard class: high (60)",
        "Year completed: from 1950 to below 1970 (8)",
        "Height: from 15 m to below 30 m (6)",
        "Spillway in the lowest quarter of its peers: unknown (4, of 0 to 8)",
    ]
    assert Priority(DEFAULT, Outcome.from_document(found.outcome.document())).reasons == found.reasons


def test_within_a_tier_points_lead_then_size_with_unknown_first_then_the_code():
    rows = [
        HARMLESS | {"code": "small-b"},
        HARMLESS | {"code": "small-a"},
        HARMLESS | {"code": "larger", "height_m": 9},
        HARMLESS | {"code": "six points, a known peak", "height_m": 15},
        HARMLESS | {"code": "six points, no peak", "max_storage_hm3": None},
        HARMLESS | {"code": "many points", "hazard_category": "high", "condition": "fair"},
        HARMLESS | {"code": "fewer points in a higher tier", "condition": "poor"},
    ]
    assert ranks(scored(DEFAULT, rows)).tolist() == [7, 6, 5, 4, 3, 2, 1]


def test_an_empty_table_gives_an_empty_one():
    assert all(scored(scheme, []).empty for scheme in (DEFAULT, FRANCE, ICOLD, COASTAL))


def peers_of(regions):
    """In each region, capacities of `factor` times the root of the catchment, give or take a factor of 2."""
    names, areas, capacities = [], [], []
    for name, (count, factor) in regions.items():
        for number in range(count):
            names.append(name)
            areas.append(10.0 ** (number // 4))
            capacities.append(factor * areas[-1] ** 0.5 * (0.5, 0.9, 1 / 0.9, 2)[number % 4])
    return fit_peers(names, np.array(areas), np.array(capacities))


def test_peers_are_those_of_the_region_if_it_has_thirty_and_else_of_the_inventory():
    peers = peers_of({"wet": (32, 100), "dry": (32, 1), "few": (28, 100)})
    assert Peers.from_document(peers.document()) == peers
    assert (set(peers.regions), peers.inventory.dams) == ({"wet", "dry"}, 92)
    assert peers.regions["wet"] == pytest.approx((32, 2, 0.5, np.log10(0.5)))

    def spillway(peers=peers, catchment_area_km2=100, **values):
        return priority_of(peers=peers, catchment_area_km2=catchment_area_km2, **values).lines[2].case.points

    assert [spillway(region=name, spillway_capacity_m3s=400) for name in ("wet", "dry", "few", "")] == [
        8,
        0,
        0,
        0,
    ]
    assert spillway(region="few", spillway_capacity_m3s=2) == 8
    assert spillway(region="dry", spillway_capacity_m3s=0) == 8
    assert spillway(region="wet", ungated_capacity_m3s=300, gated_capacity_m3s=300) == 0
    assert spillway(region="wet", ungated_capacity_m3s=600) == 4
    assert spillway(region="wet", spillway_capacity_m3s=400, catchment_area_km2=0) == 4
    assert spillway(peers_of({"few": (29, 100)}), region="few", spillway_capacity_m3s=2) == 4


@pytest.mark.parametrize(
    ("height_m", "storage_hm3", "dwelling", "expected", "doubts"),
    [
        (20, 14.0625, None, "Class A", ()),
        (20, 14, None, "Class B", ()),
        (19.9, 1000, None, "Class B", ()),
        (10, 3.9, None, "Class C", ()),
        (3, 0.06, " Oui ", "Class C", ()),
        (3, 0.06, "non", "Not classed", ()),
        (3, 0.05, None, "Not classed", ()),
        (3, 0.06, None, "Class C", ("dwelling_within_400_m",)),
        (12, None, "no", "Class B", ("normal_storage_hm3",)),
    ],
)
def test_frances_class_is_the_highest_that_the_unknowns_leave_open(
    height_m, storage_hm3, dwelling, expected, doubts
):
    found = priority_of(
        FRANCE, height_m=height_m, normal_storage_hm3=storage_hm3, dwelling_within_400_m=dwelling
    )
    assert (found.tier_label, found.outcome.doubts, found.is_presumed) == (expected, doubts, bool(doubts))
    assert found.concern is found.consequence is None
    assert found.reasons[0].startswith("Cannot be ruled out") == bool(doubts)


def test_icolds_large_dam():
    sizes = [(15, 0), (5, 3.01), (5, 3), (4.9, 500), (4.9, None), (None, 1)]
    rows = [{"height_m": height, "max_storage_hm3": storage} for height, storage in sizes]
    assert scored(ICOLD, rows)["tier"].tolist() == [1, 1, 2, 2, 2, 1]


def test_coastal_works():
    wall = {"work_type": "seawall", "length_m": 300}
    assert priority_of(COASTAL, **wall, condition="poor", protects="buildings").tier == 1
    assert priority_of(COASTAL, **wall, condition="satisfactory", protects="open_land").tier == 4
    unrated = priority_of(COASTAL, **wall)
    assert (unrated.tier, unrated.concern, unrated.consequence) == (3, (65, 30, 100), (55, 20, 90))
    assert priority_of(COASTAL, work_type="other").concern == (50, 0, 100)
