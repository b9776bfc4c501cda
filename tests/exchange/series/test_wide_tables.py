"""Pasting into the risk model's tables of more than two columns."""

import pytest

from portfolio.exchange.reading import read_pasted
from portfolio.exchange.series import read_points
from portfolio.inventory.models import Category, Dam, FailureStep, Receptor


@pytest.mark.parametrize(
    ("model", "field", "text", "row"),
    [
        (Category, "rates", "0\t90%\t30%\t0.02%\n1\t50%\t3%\t0.01%", [0, 0.9, 0.3, 0.0002]),
        (Receptor, "depth_damage", "Depth (cm)\tLoss (%)\n30\t0.5\n200\t90", [0.3, 0.005]),
        (FailureStep, "grid", "100\t0.1\t0.001\n100\t0.2\t0.01", [100, 0.1, 0.001]),
        (
            Dam,
            "routing_table",
            "T\tStart (ft)\tGates\tPeak level (ft)\tOutflow (m3/s)\n10\t100\t2\t110\t50\n100\t100\t2\t120\t90",
            [10, 30.48, 2, 33.528, 50],
        ),
    ],
)
def test_cells_come_in_the_units_of_the_boxes(model, field, text, row):
    headings = [str(axis) for axis in model._meta.get_field(field).axes]
    assert read_points(read_pasted(text), headings).rows[0] == pytest.approx(row)
