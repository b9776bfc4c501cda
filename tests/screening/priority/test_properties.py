"""What must hold of any register."""

from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from screening.priority import fit_peers
from screening.priority.scoring import ranks
from tests.screening.priority.tables import COASTAL, DEFAULT, FRANCE, ICOLD, scored

WORSENING = {
    "condition": ["satisfactory", "fair", "poor", "unsatisfactory"],
    "hazard_category": ["low", "significant", "high"],
    "protects": ["open_land", "infrastructure", "buildings"],
}
SIZES = ("height_m", "length_m", "max_storage_hm3", "normal_storage_hm3", "catchment_area_km2")
VALUES = {
    **{name: st.sampled_from(codes) for name, codes in WORSENING.items()},
    **dict.fromkeys((*SIZES, "spillway_capacity_m3s"), st.floats(-2, 3.5).map(lambda power: 10**power)),
    "year_completed": st.integers(1900, 2030),
    "dam_type": st.sampled_from(["embankment", "gravity", "unknown"]),
    "work_type": st.sampled_from(["seawall", "groyne", "other"]),
    "emergency_plan": st.sampled_from(["yes", "no", "not_required"]),
    "screening_class": st.sampled_from("ABC"),
}
structures = st.fixed_dictionaries({name: st.none() | values for name, values in VALUES.items()})
PEERS = fit_peers([""] * 40, np.geomspace(0.1, 1000, 40), np.tile([1.0, 10, 100, 1000], 10))
seeded = settings(derandomize=True, database=None, deadline=None, max_examples=40)


@pytest.mark.parametrize("scheme", [DEFAULT, COASTAL], ids=["dams", "coastal"])
@seeded
@given(structure=structures)
def test_a_worse_rating_or_hazard_never_lowers_points_tier_or_rank(scheme, structure):
    for name, codes in WORSENING.items():
        table = scored(scheme, [structure | {"code": "same", name: code} for code in codes], PEERS)
        found = table["priority"].tolist()
        for better, worse in pairwise(found):
            assert worse.tier <= better.tier
            assert np.all(
                np.array([*worse.concern, *worse.consequence]) >= [*better.concern, *better.consequence]
            )
        assert table["sort_key"].tolist() == sorted(table["sort_key"], reverse=True)


@pytest.mark.parametrize("scheme", [DEFAULT, COASTAL], ids=["dams", "coastal"])
@seeded
@given(structure=structures)
def test_erasing_a_value_never_takes_its_points_below_the_best_case(scheme, structure):
    names = [name for name in VALUES if name in scheme.fields]
    whole, *erased = scored(scheme, [structure, *(structure | {name: None} for name in names)], PEERS)[
        "priority"
    ]
    for name, found in zip(names, erased, strict=True):
        for before, after in zip(whole.lines, found.lines, strict=True):
            best = min(case.points for case in after.factor.cases)
            assert best <= after.case.lowest <= after.case.points <= after.case.highest
            if not after.case.is_known:
                assert after.case.points > best
                assert after.case.lowest <= before.case.points <= after.case.highest
            if after.factor.value == name:
                assert not after.case.is_known


@pytest.mark.parametrize("scheme", [FRANCE, ICOLD], ids=["france", "icold"])
@seeded
@given(structure=structures)
def test_an_unknown_size_never_lowers_a_legal_class(scheme, structure):
    storages = dict.fromkeys(("max_storage_hm3", "normal_storage_hm3"))
    whole, *erased = scored(scheme, [structure, structure | {"height_m": None}, structure | storages])["tier"]
    assert max(erased) <= whole


@settings(seeded, max_examples=15)
@given(seed=st.integers(0, 2**32), kinds=st.lists(structures, min_size=1, max_size=6))
def test_neither_the_order_of_rows_nor_their_company_changes_anything(seed, kinds):
    chance = np.random.default_rng(seed)
    rows = [
        kinds[number % len(kinds)]
        | {"code": f"D{number}", "region": "AB"[number % 3 == 0]}
        | dict(
            zip(("catchment_area_km2", "spillway_capacity_m3s"), 10 ** chance.uniform(0, 3, 2), strict=True)
        )
        for number in range(60)
    ]

    def ranked(rows):
        sizes = (
            np.array([row[name] for row in rows]) for name in ("catchment_area_km2", "spillway_capacity_m3s")
        )
        peers = fit_peers([row["region"] for row in rows], *sizes)
        table = scored(DEFAULT, rows, peers)
        found = zip(ranks(table), table["priority"], strict=True)
        return peers, {
            row["code"]: (rank, each.outcome) for row, (rank, each) in zip(rows, found, strict=True)
        }

    peers, by_code = ranked(rows)
    assert ranked(list(chance.permutation(rows))) == (peers, by_code)
    assert scored(DEFAULT, rows[:1], peers)["priority"][0].outcome == by_code["D0"][1]
