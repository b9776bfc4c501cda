"""A plain fit says where Bulletin 17C's method would differ."""

import json

import pytest

from portfolio.exchange.series.floods import Peak, _method_warnings
from riskcalc.series.low_peaks import has_low_peaks
from tests.support.public import public_file

USUAL = [80, 95, 110, 120, 135, 150, 170, 200, 240, 310]


@pytest.mark.parametrize(
    ("extra", "said"),
    [
        (Peak("1990", 1990, 140, []), None),
        (Peak("1890", 1890, 900, ["7"], "historic"), "historic peaks"),
        (Peak("1990", 1990, 0, []), "far below the rest"),
        (Peak("1990", 1990, 3, []), "far below the rest"),
        (Peak("1990", 1990, 90, ["4"]), "far below the rest"),
    ],
)
def test_historic_and_low_peaks_are_warned_of(extra, said):
    peaks = [Peak(str(year), year, peak_m3s, []) for year, peak_m3s in enumerate(USUAL, 2000)]
    warnings = list(_method_warnings([*peaks, extra]))
    assert [said in text and "2.3 to 2.6 times too low" in text for text in warnings] == [True] * bool(said)


@pytest.mark.parametrize(
    ("name", "has_some"),
    [
        ("1-systematic", False),
        ("2-low-outliers", True),
        ("4-historical", False),
        ("6-historical-low-outliers", True),
    ],
)
def test_the_bulletins_low_outliers_are_noticed(name, has_some):
    assert has_low_peaks(json.loads(public_file(f"floods/b17c-{name}.json").read_text())["peaks"]) == has_some
