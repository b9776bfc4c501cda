"""Agencies' own files, which are kept beside the checkout and not in it."""

from pathlib import Path

import pytest

from portfolio.exchange.reading import read_table

PUBLIC = Path(__file__).parents[4] / "shared" / "public"

pytestmark = pytest.mark.skipif(not PUBLIC.is_dir(), reason="../shared/public is absent")


@pytest.mark.parametrize(
    ("name", "rows", "column"),
    [
        ("registers/us-nid-california.csv", 1540, "Federal ID"),
        ("registers/us-nid-old-layout.csv", 8121, "X"),
        ("registers/spain-miteco.xlsx", 367, "CODIGO"),
        ("registers/spain-seprem-excerpt.csv", 20, "Municipio:"),
        ("registers/india-nrld.csv", 5745, "PIC"),
        ("registers/victoria-coastal-structures.zip", 1573, "STRUC_TYPE"),
        ("series/john-martin-levels.csv", 16437, "stage_ft"),
        ("series/rediam-levels.csv", 8737, "valor"),
        ("series/usgs-peaks.rdb", 20, "peak_va"),
        ("series/ndbc-46097.txt", 4464, "WVHT"),
        ("series/simar-1052046.txt", 21687, "Hm0"),
    ],
)
def test_every_row_is_read_without_options(name, rows, column):
    table = read_table(PUBLIC / name)
    assert (len(table[column].cells), table.problems) == (rows, [])
