import pytest

from portfolio.exchange.reading import read_table
from portfolio.exchange.series import ReadOptions
from portfolio.exchange.series.times import read_times


@pytest.mark.parametrize(
    ("header", "cells", "expected"),
    [
        ("time", ["08:30", "20:45"], ["08:30:00", "20:45:00"]),
        ("Time (UTC)", ["0830", "2045"], ["08:30:00", "20:45:00"]),
        ("time", ["8", "20"], ["08:00:00", "20:00:00"]),
        ("time", ["08:30:15", "08:30:45"], ["08:30:15", "08:30:45"]),
        ("hora", ["08:30:15", "08:30:45"], ["08:30:15", "08:30:45"]),
        ("time", ["2024.2", "2024.2"], ["00:00:00", "00:00:00"]),
    ],
)
def test_a_clock_beside_a_year_a_month_and_a_day(tmp_path, header, cells, expected):
    path = tmp_path / "levels.csv"
    path.write_text(
        f"year,month,day,{header},level\n" + "".join(f"2024,3,14,{cell},101.5\n" for cell in cells)
    )
    times = read_times(read_table(path), None, ReadOptions(), partial=False)
    assert list(map(str, times.values)) == [f"2024-03-14T{clock}" for clock in expected]
