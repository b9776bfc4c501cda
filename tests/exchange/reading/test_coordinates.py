import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from portfolio.exchange.reading import ReadError, angles, to_wgs84

seeded = settings(derandomize=True, database=None, deadline=None)
SPELLINGS = [
    "{d}°{m}'{s}\"{side}",
    "{sign}{d}° {m} ' {s}\"",
    "{side} {d}º {m}\u2032 {s}\u2033",
    "{d} {m} {s} {side}",
    "{sign}{d}:{m:02}:{s}",
    "{d}-{m}-{s}{side}",
    "{d}d {m}m {s}s {side}",
    "{sign}{d}d{m}m{s}s",
    "{d}°{m}\xb4{s}'' {side}",
]


@seeded
@given(
    st.tuples(st.integers(0, 89), st.integers(0, 59), st.integers(0, 5999)),
    st.sampled_from("NSEWO"),
    st.sampled_from(SPELLINGS),
    st.sampled_from(".,"),
)
def test_degrees_minutes_and_seconds(column, parts, side, spelling, mark):
    d, m, hundredths = parts
    sign = "-" if side in "SWO" else ""
    cell = spelling.format(d=d, m=m, s=f"{hundredths / 100:g}".replace(".", mark), side=side, sign=sign)
    expected = (d * 360_000 + m * 6000 + hundredths) / (-360_000 if sign else 360_000)
    assert angles(column(cell)).values == [pytest.approx(expected, abs=1e-12)]


@seeded
@given(st.floats(-180, 180), st.sampled_from(".,"))
def test_decimal_degrees(column, degrees, mark):
    assert angles(column(repr(degrees).replace(".", mark), degrees)).values == [degrees, degrees]


@seeded
@given(st.text("0123456789°'\".,- NSWem", max_size=14))
def test_any_text_is_an_angle_or_a_problem(column, cell):
    parsed = angles(column(cell))
    if parsed.values[0] is None:
        assert parsed.problems or not cell.strip("-.")
    else:
        assert abs(parsed.values[0]) <= 180


@pytest.mark.parametrize(
    ("cell", "degrees"), [("3,5 Oeste", -3.5), ("-0° 30'", -0.5), ("40°30.6'N", 40.51), ("0033000W", -3.5)]
)
def test_spellings(column, cell, degrees):
    assert angles(column(cell)).values == [pytest.approx(degrees)]


@pytest.mark.parametrize("cell", ["40°71'", "40.5°10'", "-40 N", "3 W", "N 40 S", "4461097", "NaN", math.nan])
def test_problems(column, cell):
    parsed = angles(column("-999", cell), axis="latitude", missing=[-999])
    assert (parsed.values, [problem.row for problem in parsed.problems]) == ([None, None], [3])


@settings(seeded, max_examples=25)
@given(st.floats(-179, 179), st.floats(-80, 80))
def test_web_mercator_against_its_formula(longitude, latitude):
    x = 6_378_137 * math.radians(longitude)
    y = 6_378_137 * math.asinh(math.tan(math.radians(latitude)))
    assert to_wgs84([x], [y], 3857).values == [pytest.approx((longitude, latitude), abs=1e-9)]


def test_x_is_east_whatever_order_the_crs_has():
    assert to_wgs84([-3.7], [40.4], "EPSG:4258").values == [pytest.approx((-3.7, 40.4))]
    assert to_wgs84([500_000], [0], "ETRS89 / UTM zone 30N").values == [pytest.approx((-3, 0), abs=1e-9)]


def test_half_and_impossible_positions_are_problems():
    parsed = to_wgs84([None, 1, 1], [None, None, 95], 4326, rows=[5, 6, 7])
    assert (parsed.values, [problem.row for problem in parsed.problems]) == ([None] * 3, [6, 7])


@pytest.mark.parametrize("crs", ["EPSG:0", "no such thing at all", "EPSG:5782"])
def test_an_unusable_crs(crs):
    with pytest.raises(ReadError, match="coordinate system"):
        to_wgs84([1], [1], crs)
