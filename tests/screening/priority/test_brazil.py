"""The engine, given Brazil's rules for mining dams (ANM 95/2022) as data, against the official classes."""

import pandas as pd
import pytest
import yaml

from screening.priority import Peers, parse_scheme
from screening.priority.scoring import score
from tests.support.public import public_file

CLASSES = ["high", "medium", "low"]


def scheme(axis, items, rules):
    document = {
        "name": "ANM",
        "kind": "dam",
        "basis": "Second-hand.",
        "values": [{"name": name, "column": name} for name in [*items, "emergency_level"]],
        axis: [{"label": name, "value": name, "up_to": 10} for name in items],
        "tiers": CLASSES,
        "rules": [{"tier": tier, "reason": str(when), "when": when} for tier, when in rules],
    }
    return parse_scheme(yaml.safe_dump(document), {"dam": {}})


def damage(columns):
    items = [name for name in columns if name.startswith("dpa_")]
    return scheme("consequence", items, [(1, {"total": {"at_least": 13}}), (2, {"total": {"above": 7}})])


def risk(columns):
    items = [name for name in columns if name.startswith(("ct_", "ec_", "ps_"))]
    rules = [
        (1, {"total": {"at_least": 80}}),
        (1, [{name: {"at_least": 10}} for name in items if name.startswith("ec_")]),
        (1, {"emergency_level": {"above": 0}}),
        (2, {"total": {"above": 40}}),
    ]
    return scheme("concern", items, rules)


@pytest.mark.parametrize(("rules", "official"), [(damage, "official_dpa"), (risk, "official_cri")])
def test_all_141_official_classes(rules, official):
    table = pd.read_csv(public_file("schemes/brazil-anm-mato-grosso.csv"), dtype=str).rename(
        columns={"id": "code"}
    )
    found = score(rules(table.columns), table, peers=Peers(), year=2026)["priority"]
    assert len(table) == 141
    assert not any(each.widest_unknown for each in found)
    assert [each.tier_label for each in found] == table[official].tolist()
