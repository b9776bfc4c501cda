import pytest
import xlsxwriter
from python_calamine import CalamineWorkbook

from portfolio.assessments.services import recompute
from portfolio.exchange.services import import_files
from tests.support.factories import SCREENING_INPUTS, make_dam, make_user

pytestmark = pytest.mark.django_db


def lacking(code, *fields, **others):
    return make_dam(code, **SCREENING_INPUTS | dict.fromkeys(fields) | others)


def test_gaps_are_ranked_by_high_hazard_dams_and_close_when_the_sheet_comes_back(client, tmp_path):
    main = lacking("H1", "flood_volume_hm3", hazard_category="high")
    lacking("H2", "flood_volume_hm3", "flood_peak_m3s", hazard_category="high")
    for code in ("L1", "L2", "L3"):
        lacking(code, "flood_peak_m3s", hazard_category="low")
    lacking("WHOLE", hazard_category="high")
    lacking("SADDLE", "flood_peak_m3s", hazard_category="high", main_dam=main)
    lacking("THEIRS", "flood_peak_m3s", hazard_category="high", organisation="south")
    recompute()
    client.force_login(make_user("viewer", organisation="north"))

    def gaps():
        [row] = client.get("/admin/data-gaps/").context["inventories"]
        return [(gap.name, gap.by_hazard, gap.high_hazard_lacking_only_this) for gap in row["gaps"]]

    assert gaps() == [("flood_volume_hm3", (2, 0, 0, 0), 1), ("flood_peak_m3s", (1, 0, 0, 3), 0)]

    path = tmp_path / "gaps.xlsx"
    path.write_bytes(client.get(f"/admin/data-gaps/{main.inventory_id}/sheet/?hazard=high").getvalue())
    header, *rows = CalamineWorkbook.from_path(path).get_sheet_by_index(0).to_python()
    assert [(row[0], row[-1]) for row in rows] == [
        ("H1", "flood_volume_hm3"),
        ("H2", "flood_volume_hm3 flood_peak_m3s"),
    ]
    for row in rows:
        row[header.index("flood_volume_hm3")], row[header.index("flood_peak_m3s")] = 10, 500
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate([header, *rows]):
            sheet.write_row(number, 0, row)
    report = import_files(paths=[path], inventory_code="main", author="engineer").document()
    recompute()

    assert (report["updated"], report["errors"]) == (2, [])
    assert gaps() == [("flood_peak_m3s", (0, 0, 0, 3), 0)]
