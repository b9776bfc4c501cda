import pytest

from portfolio.exchange.reading import ReadError, read_pasted
from portfolio.exchange.series import read_points
from portfolio.inventory.errors import Refusal

STORAGE = ["Level (m)", "Volume (hm³)"]
SHAPE = ["Relative time", "Relative flow"]
QUAKES = ["Return period (years)", "Peak ground acceleration (g)"]
FLOODS = ["Return period (years)", "Peak (m³/s)", "Volume (hm³)"]


@pytest.mark.parametrize(
    ("headings", "text", "rows"),
    [
        (STORAGE, "80\t0\n100,5\t1,25\n", [[80, 0], [100.5, 1.25]]),
        (STORAGE, "Volumen (m3)\tCota\n0\t80\n2500000\t100", [[80, 0], [100, 2.5]]),
        (
            STORAGE,
            "stage_ft,stor_acft,discharge_cfs\n100,0,0\n200,1000,5",
            [[30.48, 0], [60.96, 1.233481838]],
        ),
        (SHAPE, "Time (h)\tFlow (m3/s)\n0\t5\n6\t420.5\n30\t5", [[0, 5], [6, 420.5], [30, 5]]),
        (SHAPE, "Date,Time,Flow\n2001-02-01,22:00,5\n2001-02-02,01:30,9", [[0, 5], [3.5, 9]]),
        (QUAKES, "T\tPGA (cm/s2)\n500\t98.0665\n5000\t196.133", [[500, 0.1], [5000, 0.2]]),
        (FLOODS, "T (years)\tQ (cfs)\tV (hm3)\n10\t1000\t2", [[10, 28.31684659, 2]]),
        (["Load", "Probability"], "0\t0%\n1\t85%", [[0, 0], [1, 0.85]]),
        (["Level (m)", "Probability"], "Level\tProbability (%)\n90\t40\n95\t60", [[90, 0.4], [95, 0.6]]),
    ],
)
def test_blocks(headings, text, rows):
    assert read_points(read_pasted(text), headings).rows == rows


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("80\t0\n100\t1,335", r"could be 1335 or 1\.335"),
        ("80\t0\n90\t\n100\t2", "Row 2.*missing"),
        ("80\t0\n90\tsome\n100\t2", "Row 2.*not a number"),
        ("80\t0\t1\n100\t2\t3", "columns needed"),
        ("Level (m)\tArea (ha)\n80\t0\n100\t2", "columns needed"),
        ("Level (ft NAVD88)\tVolume\n80\t0\n100\t2", "unit .* is unknown"),
        ("1\t2\n" * 2001, "2,001 rows"),
    ],
    ids=range(7),
)
def test_refusals(text, reason):
    with pytest.raises((Refusal, ReadError), match=reason):
        read_points(read_pasted(text), STORAGE)
