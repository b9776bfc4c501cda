import math
from pathlib import Path

import numpy as np
import pytest

import riskcalc
from riskcalc.comparing.attribution import attribute
from riskcalc.comparing.groups import GROUP_OF, comparable, groups_of, hybrid
from riskcalc.comparing.inputs import differences
from riskcalc.comparing.solving import Figures
from riskcalc.parsing import parse_structure
from tests.support.breakwaters import laredo, lives, section, work

EXAMPLES = Path(__file__).parents[2] / "examples"
GATED = riskcalc.load_study(EXAMPLES / "gated-dam.yaml").replace(measures=())


def gated(**keys):
    return riskcalc.parse_dam(GATED.document() | keys)


def piping(factor=1, **keys):
    """Its risk is proportional to the factor."""
    return {"name": "piping", "loading": "normal", "factor": factor, "steps": [{"probability": 1e-4}], **keys}


def losses(**keys):
    return GATED.consequences.document() | keys


def outlets(**keys):
    return [GATED.outlets[0].document() | keys]


def figures(study):
    result = riskcalc.assess(study)
    return Figures(result.failure_probability, result.lives.incremental, result.economic.incremental)


def shares(account):
    return {"+".join(share.groups): share.amount for share in account.shares}


def close(expected):
    return pytest.approx(expected, rel=1e-9, abs=0)


@pytest.mark.parametrize("part", GROUP_OF)
def test_every_key_has_a_group(part):
    assert GROUP_OF[part].keys() == part.model_fields.keys()


def test_taking_no_group_or_all_gives_the_two_studies():
    pairs = [
        (GATED, riskcalc.load_study(EXAMPLES / "full-model-dam.yaml")),
        (laredo(), work(section("trunk", 2.6, wall=False), section("head"), failure_cost=5)),
    ]
    for pair in pairs:
        kind = type(pair[0])
        was, now = (comparable(study).document() for study in pair)
        assert (hybrid(kind, was, now, ()), hybrid(kind, was, now, groups_of(kind))) == (was, now)


@pytest.mark.parametrize(
    ("group", "keys"),
    [
        ("floods", {"flood_factor": 1.2}),
        ("pool_levels", {"pool_levels": [[300, 0.5], [310, 0.5]]}),
        ("outlets", {"outlets": outlets(reliability=0.5)}),
        ("geometry", {"crest_level_m": 314}),
        ("earthquakes", {"earthquakes": [[50, 0.05], [5000, 0.4]]}),
        ("failure_modes", {"failure_modes": [piping()]}),
        ("consequences", {"consequences": losses(lives_factor=2)}),
        ("settings", {"max_return_period_years": 1000}),
        ("decommissioning", {"decommissioned": True}),
    ],
)
def test_one_group_takes_all_of_the_change(group, keys):
    after = gated(**keys)
    accounts = attribute(GATED, after).accounts.values()
    assert figures(after) != figures(GATED)
    for account, was, now in zip(accounts, figures(GATED), figures(after), strict=True):
        assert shares(account) == {group: close(now - was)}
        assert (account.method, account.sampling) == (0, 0)


def test_two_factors_share_their_product_as_the_closed_form_says():
    before = gated(failure_modes=[piping()])
    after = gated(failure_modes=[piping(3)], consequences=losses(lives_factor=5))
    accounts, base = attribute(before, after).accounts, figures(before).lives
    assert shares(accounts["failure_probability"]) == {"failure_modes": close(2e-4), "consequences": 0}
    assert shares(accounts["lives"]) == {
        "failure_modes": close(base * (3 - 1) * (1 + 5) / 2),
        "consequences": close(base * (5 - 1) * (1 + 3) / 2),
    }


def test_three_factors_too():
    halved = [{"name": "Plan", "since": "2020-01-01", "changes": [{"scale_lives": {"factor": 0.5}}]}]
    before = gated(failure_modes=[piping()])
    after = gated(failure_modes=[piping(3)], consequences=losses(lives_factor=5), adjustments=halved)
    expected = figures(before).lives * (3 - 1) * (1 / 3 + (5 + 0.5) / 6 + 5 * 0.5 / 3)
    assert shares(attribute(before, after).accounts["lives"])["failure_modes"] == close(expected)


def test_shares_add_up_and_swapping_negates_them():
    after = gated(flood_factor=1.3, outlets=outlets(reliability=0.99), consequences=losses(damage_factor=2))
    there, back = attribute(GATED, after), attribute(after, GATED)
    for name, was, now in zip(Figures._fields, figures(GATED), figures(after), strict=True):
        found = shares(there.accounts[name])
        assert math.fsum(found.values()) == close(now - was)
        assert found["floods"] > 0 > found["outlets"]
        assert shares(back.accounts[name]) == close({group: -amount for group, amount in found.items()})


def test_a_modes_own_losses_are_consequences():
    own = {"consequences": {"failure_cost": 9e9}}
    found = attribute(gated(failure_modes=[piping()]), gated(failure_modes=[piping(**own)]))
    assert found.players == (("consequences",),)


def test_a_new_method_is_told_from_new_data():
    today = figures(GATED)
    old = Figures(*(value * 0.8 for value in today))
    account = attribute(GATED, GATED, (old, today)).accounts["lives"]
    assert (account.shares, account.method) == ((), close(0.2 * today.lives))

    after = gated(consequences=losses(lives_factor=2))
    account = attribute(GATED, after, (old, figures(after))).accounts["lives"]
    assert (shares(account), account.method) == (
        {"consequences": close(today.lives)},
        close(0.2 * today.lives),
    )


def test_a_guideline_moves_no_figure():
    after = gated(guideline=GATED.guideline.document() | {"max_failure_probability": 0.5})
    found = attribute(GATED, after)
    assert (found.players, found.accounts["lives"].method) == ((), 0)
    assert [difference.group for difference in differences(GATED, after)] == ["guideline"]


def test_groups_that_make_no_valid_hybrid_are_merged_and_no_others():
    def seasonal(name, factor, **keys):
        curve = [[load, loss * factor] for load, loss in GATED.consequences.lives]
        by_season = {name: curve, "dry": curve}
        return gated(seasons={name: 0.5, "dry": 0.5}, consequences=losses(lives=by_season), **keys)

    before, after = seasonal("wet", 1), seasonal("rainy", 2, flood_factor=1.1)
    found = attribute(before, after)
    assert found.players == (("floods",), ("pool_levels", "consequences"))
    assert sum(shares(found.accounts["lives"]).values()) == close(
        figures(after).lives - figures(before).lives
    )

    raised = gated(crest_level_m=320, normal_level_m=316)
    assert attribute(GATED, raised).players == (("pool_levels", "geometry"),)


def test_two_currencies_and_unknown_losses_are_not_subtracted():
    accounts = attribute(GATED, gated(currency="USD", flood_factor=1.1)).accounts
    assert accounts["economic"] is None
    assert accounts["lives"].shares[0].amount > 0
    unknown = laredo(lives_lost_on_failure=None, simulation=lives(1000))
    assert attribute(unknown, unknown.replace(lives_lost_on_failure=2.0)).accounts["lives"] is None


def test_a_breakwaters_groups_are_told_apart_on_the_same_lives():
    costs = {"lives_lost_on_failure": 1, "simulation": lives(2000)}
    before = work(section("trunk", 2.2), failure_cost=1e6, **costs)
    after = work(section("trunk", 2.4), failure_cost=3e6, **costs)
    was, now = figures(before).failure_probability, figures(after).failure_probability
    accounts = attribute(before, after).accounts
    assert shares(accounts["failure_probability"]) == {"armour": close(now - was), "consequences": 0}
    assert shares(accounts["economic"]) == close(
        {"armour": (now - was) * 2e6, "consequences": 2e6 * (was + now) / 2}
    )
    armour = accounts["failure_probability"].shares[0]
    assert 0 < armour.margin < -armour.amount
    assert accounts["economic"].sampling == pytest.approx(0, abs=1e-8)


def test_another_seed_is_sampling_and_no_data():
    before, after = (laredo(simulation=lives(2000, seed=seed)) for seed in (1, 2))
    account = attribute(before, after).accounts["failure_probability"]
    assert account.after != account.before
    assert (account.shares, account.method, account.sampling) == (
        (),
        0,
        close(account.after - account.before),
    )


def test_the_margin_is_the_spread_of_a_share_over_seeds(monkeypatch):
    monkeypatch.setattr("riskcalc.comparing.attribution._assessed", lambda study: Figures(0.0, None, None))
    found = []
    for seed in range(40):
        pair = (work(section("trunk", size), simulation=lives(1000, seed=seed)) for size in (2.1, 2.3))
        found += attribute(*pair).accounts["failure_probability"].shares
    spread = np.std([share.amount for share in found], ddof=1)
    # A deviation from 40 samples is itself within about 22% at 95%.
    assert np.mean([share.margin for share in found]) == pytest.approx(1.96 * spread, rel=0.25)


def test_rows_are_matched_by_name_whatever_their_order():
    document = GATED.document()
    document["failure_modes"].reverse()
    assert differences(GATED, parse_structure(document)) == []
    document["failure_modes"][0]["factor"] = 2
    del document["floods"][0]
    found = [
        (one.path[1].name, one.kind, one.before, one.after) for one in differences(GATED, gated(**document))
    ]
    assert found == [
        (10, "removed", None, None),
        (10, "changed", 620, None),
        (10, "changed", 48, None),
        ("sliding in an earthquake", "changed", 1, 2),
    ]
