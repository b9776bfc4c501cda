"""What a breakwater's charts draw, read back from their figures."""

import math

import numpy as np
import pytest

from portfolio.reports.charts.coastal.lives import verdict_chart
from portfolio.reports.charts.coastal.rose import direction_of, wave_rose
from portfolio.reports.charts.coastal.section import section_drawing, wall_outline
from portfolio.reports.charts.drawing import svg_text
from portfolio.reports.coastal_wording import chance, life_chance, quantity_label
from riskcalc.coastal.level_one import level_one
from tests.support.coastal import laredo


def drawing_of(study):
    return section_drawing(study.placed_sections()[0], level_one(study).document()["sections"][0])


@pytest.mark.parametrize("area_m2", [1, 40.5, 102.9])
def test_the_drawn_wall_has_the_width_levels_and_area_that_were_given(area_m2):
    x, y = np.array(wall_outline(laredo().crown_wall.replace(area_m2=area_m2))).T
    assert (x.min(), x.max(), y.min(), y.max()) == pytest.approx((0, 10.5, 6, 15.8))
    assert (x @ np.roll(y, -1) - y @ np.roll(x, -1)) / 2 == pytest.approx(area_m2)


def test_the_armour_is_drawn_to_scale_and_two_units_thick():
    [axes] = drawing_of(laredo()).axes
    [armour] = [patch for patch in axes.patches if patch.get_label().startswith("Armour")]
    toe, shoulder, _face, inner_face, _inner_shoulder, inner_toe = armour.get_xy()[:6]

    assert axes.get_aspect() == 1
    assert [*toe, *shoulder] == pytest.approx([-7.2 - 2 * 21.8, -8, -7.2, 13.8])
    assert 13.8 - inner_face[1] == pytest.approx(4.8)
    assert (inner_toe[0] - toe[0]) * math.sin(math.atan(1 / 2)) == pytest.approx(4.8)


def test_a_crest_that_is_not_known_gets_no_level():
    words = svg_text(drawing_of(laredo().replace(crown_wall=None)))
    assert "Crest level not given" in words
    assert "Berm" not in words


@pytest.mark.parametrize(
    ("name", "degrees"),
    [
        ("N", 0),
        ("wnw", 292.5),
        ("ONO", 292.5),
        ("NO", 315),
        ("SSO", 202.5),
        ("North-east", 45),
        ("nordeste", 45),
        ("Oeste", 270),
        ("este sureste", 112.5),
        ("Swell", None),
        ("NS", None),
        ("Sector 3", None),
    ],
)
def test_a_sector_is_placed_by_its_compass_name(name, degrees):
    sector = laredo().climate.sectors[0].replace(name=name)
    assert direction_of(sector) == degrees
    assert direction_of(sector.replace(direction_deg=10)) == 10


def test_a_rose_has_a_petal_of_each_placed_sectors_area():
    climate = laredo().climate
    unnamed = [sector.replace(name=f"Sea {index}") for index, sector in enumerate(climate.sectors)]
    [axes] = wave_rose(climate.replace(sectors=(*unnamed[:4], *climate.sectors[4:]))).axes

    assert [math.degrees(petal.get_center()[0]) for petal in axes.patches] == pytest.approx([315, 337.5])
    assert [petal.get_height() ** 2 for petal in axes.patches] == pytest.approx([0.6412, 0.1452], abs=1e-4)
    assert wave_rose(climate.replace(sectors=tuple(unnamed))) is None


def test_no_failure_is_drawn_and_written_as_its_upper_bound():
    result = {
        "life_failure_probability": 0.0,
        "interval": [0.0, 0.00184],
        "sections": [],
        "requirements": {"design_life_years": 25, "max_failure_probability": 0.1},
    }
    [axes] = verdict_chart(result).axes

    assert {line.get_label(): line.get_xdata()[0] for line in axes.lines} == {
        "None failed: upper bound": 0.00184,
        "Limit, 10%": 0.1,
    }
    assert life_chance(result) == "at most 0.184%"


def test_chances_and_quantities_in_words():
    assert [chance(value) for value in (None, 3e-7, 0.08126, 0.9999, 1)] == [
        "—",
        "0.00003%",
        "8.13%",
        ">99.9%",
        "100%",
    ]
    assert [quantity_label(key) for key in ("dynamic_moment_knm_m", "hs_m", "waves")] == [
        "Dynamic moment (kNm/m)",
        "Significant wave height (m)",
        "Number of waves",
    ]
