"""The screening estimate and its fit, against Fluixá Sanmartín (2012)."""

import csv

from screening import DamFacts, calibrate, resolve_inputs, sample_of, screen
from tests.verification.comparison import ROOT, Comparison

CASE = "Screening: Fluixá Sanmartín (2012)"
NOT_IN_THE_FIT = {"FS12-05", "FS12-08", "FS12-14", "FS12-18"}
ROUNDED_HARD = {"FS12-23", "FS12-28", "FS12-29"}


def _table(path):
    with (ROOT / path).open(encoding="utf-8") as rows:
        return list(csv.DictReader(rows))


def thirty_dams():
    """Each dam's code, inputs and row of expected results."""
    dams, expected = _table("examples/thirty-dams.csv"), _table("tests/cases/thirty-dams-expected.csv")
    for row, results in zip(dams, expected, strict=True):
        numbers = {key: float(value) for key, value in list(row.items())[3:] if value}
        yield row["code"], resolve_inputs(DamFacts(row["dam_type"], **numbers)), results


def published_fit():
    return calibrate(
        sample_of(inputs, float(results["published_routed"]))
        for code, inputs, results in thirty_dams()
        if code not in NOT_IN_THE_FIT
    )


def _rounding_slack(inputs):
    """How far the estimate moves when its volumes and flows are all off by half of their last printed digit."""
    worse = inputs._replace(
        freeboard_volume_hm3=inputs.freeboard_volume_hm3 - 0.005,
        ungated_capacity_m3s=inputs.ungated_capacity_m3s - 0.5,
        flood_volume_hm3=inputs.flood_volume_hm3 + 0.005,
        flood_peak_m3s=inputs.flood_peak_m3s + 0.5,
    )
    return screen(worse).probability / screen(inputs).probability - 1


def comparisons():
    estimates = [
        Comparison(
            CASE, f"Estimate, {code}", float(results["published_estimate"]), screen(inputs).probability, 0.015
        )
        for code, inputs, results in thirty_dams()
    ]
    note = "The thesis prints its inputs rounded, some to one or two figures."
    slack = {code: _rounding_slack(inputs) for code, inputs, _ in thirty_dams() if code in ROUNDED_HARD}
    fit = published_fit().published
    return [
        *(
            row._replace(tolerance=slack[code], note=note) if (code := row.figure[-7:]) in slack else row
            for row in estimates
        ),
        Comparison(CASE, "RMSE of the 22 calibration dams", 1.04, fit.rmse, 0.03, note=note),
        Comparison(CASE, "Nash-Sutcliffe of the same", 0.838, fit.nash_sutcliffe, 0.03, note=note),
    ]
