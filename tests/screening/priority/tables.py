"""Small tables for the schemes. Every structure here is invented."""

import pandas as pd

from screening.priority import Field, Peers, built_in_text, parse_scheme
from screening.priority.scoring import score

DEFAULT, FRANCE, ICOLD, COASTAL = map(
    parse_scheme, map(built_in_text, ("default", "france", "icold", "coastal"))
)
YEAR = 2026
# No points on either axis.
HARMLESS = {
    "condition": "satisfactory",
    "year_completed": 1990,
    "dam_type": "gravity",
    "hazard_category": "low",
    "height_m": 5,
    "max_storage_hm3": 0.1,
    "emergency_plan": "not_required",
}
REGISTERS = {
    "dam": {
        "height_m": Field(),
        "year_completed": Field(),
        "river": Field(False),
        "condition": Field(False, ("satisfactory", "fair", "poor", "unsatisfactory")),
    }
}


def table_of(scheme, rows):
    columns = ["code", *scheme.fields, *scheme.kept_columns]
    return pd.DataFrame([{"code": f"D{number}"} | row for number, row in enumerate(rows)], columns=columns)


def scored(scheme, rows, peers=None):
    return score(scheme, table_of(scheme, rows), peers=peers or Peers(), year=YEAR)


def priority_of(scheme=DEFAULT, peers=None, **values):
    return scored(scheme, [values], peers)["priority"][0]
