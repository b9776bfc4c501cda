import io
import zipfile
from datetime import date

import pytest
import xlsxwriter
import xlwt

from portfolio.exchange.reading import ReadError, Skip, dates, numbers, texts

DAMS = [[], ["", "Register"], ["", "code", "name", "height"], ["", "", "", "m"]]
DAMS += [["", 12.0, "Alarcón", 1.335], ["", "007", "'=1+1", 20.0]]
LEGEND = [["field", "meaning"], *([name, "words"] for name in ["code", "name", "height"] * 5)]


def xlsx(sheets, edit=None):
    with xlsxwriter.Workbook(out := io.BytesIO()) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for index, cells in enumerate(rows):
                sheet.write_row(index, 0, cells)
        if edit:
            edit(book, sheet)
    return out.getvalue()


def xls(sheets):
    book = xlwt.Workbook()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for index, cells in enumerate(rows):
            for place, cell in enumerate(cells):
                sheet.write(index, place, cell)
    book.save(out := io.BytesIO())
    return out.getvalue()


def ods_cell(cell):
    if isinstance(cell, float):
        return f'<table:table-cell office:value-type="float" office:value="{cell}"/>'
    if cell.startswith("<"):
        return cell
    text = f'<table:table-cell office:value-type="string"><text:p>{cell}</text:p></table:table-cell>'
    return text if cell else "<table:table-cell/>"


def ods(sheets, row_attributes=""):
    tables = "".join(
        f'<table:table table:name="{name}">'
        + "".join(
            f"<table:table-row{row_attributes}>{''.join(map(ods_cell, r))}</table:table-row>" for r in rows
        )
        + "</table:table>"
        for name, rows in sheets.items()
    )
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    with zipfile.ZipFile(out := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f'<office:document-content {spaces} xmlns:calcext="urn:calcext"><office:body><office:spreadsheet>'
            f"{tables}</office:spreadsheet></office:body></office:document-content>",
        )
    return out.getvalue()


@pytest.mark.parametrize("write", [xlsx, xls, ods])
def test_the_register_is_found_behind_a_legend_whatever_the_file_is_called(read, write):
    table = read(write({"Legend": LEGEND, "Dams": DAMS}), "upload", known_columns=["code", "name", "height"])
    assert (table.format, table.sheet, table.sheets) == (write.__name__, "Dams", ["Legend", "Dams"])
    assert (table.header_row, table.rows) == (3, [5, 6])
    assert [skip.reason for skip in table.skipped] == [Skip.EMPTY, Skip.TITLE, Skip.UNITS]
    assert texts(table["code"]).values == ["12", "007"]
    assert texts(table["name"]).values == ["Alarcón", "'=1+1"]  # only CSV is guarded
    assert numbers(table["height"], decimal_mark=",").values == [1.335, 20]
    assert '"Legend"' in table.notes[0]


def test_a_sheet_by_name(read):
    content = xlsx({"Legend": LEGEND, "Dams": DAMS, "Blank": []})
    assert read(content, sheet="legend").names == ["field", "meaning"]
    with pytest.raises(ReadError, match=r'no sheet or layer "Presas".*"Dams"'):
        read(content, sheet="Presas")
    with pytest.raises(ReadError, match="empty"):
        read(content, sheet="Blank")


def test_cells_read_as_they_are_shown(read):
    def edit(book, sheet):
        sheet.write_number("A2", 123, book.add_format({"num_format": "00000"}))
        sheet.write_datetime("B2", date(1955, 5, 19), book.add_format({"num_format": "dd/mm/yy"}))
        sheet.write_formula("C2", "=1/0", None, "#DIV/0!")
        sheet.write_formula("C3", "=2+2", None, 4)
        sheet.write_formula("C4", "=2+3", None, "")
        sheet.write_boolean("A3", True)
        sheet.write_number("A4", 1)

    table = read(xlsx({"Dams": [["code", "built", "height"]]}, edit))
    assert texts(table["code"]).values == ["00123", "true", "1"]
    assert dates(table["built"]).values == [date(1955, 5, 19), None, None]
    heights = numbers(table["height"])
    assert (heights.values, [problem.row for problem in heights.problems]) == ([None, 4, None], [2, 4])


def test_an_error_in_an_ods_cell_is_not_a_missing_value(read):
    error = (
        '<table:table-cell office:value-type="string" office:string-value="" calcext:value-type="error">'
        "<text:p>#DIV/0!</text:p></table:table-cell>"
    )
    table = read(ods({"Dams": [["code", "height"], ["A", 3.0], ["B", error]]}))
    assert [problem.row for problem in numbers(table["height"]).problems] == [3]


def test_a_small_file_that_describes_a_huge_sheet_is_refused(read):
    with pytest.raises(ReadError, match=r"limit|too large"):
        read(xlsx({"Dams": DAMS}, lambda book, sheet: sheet.write("XFD1048576", 1)))
    wide = (
        '<table:table-cell table:number-columns-repeated="16000" office:value-type="float" office:value="1"/>'
    )
    with pytest.raises(ReadError, match=r"limit|too large"):
        read(ods({"Dams": [[wide]]}, ' table:number-rows-repeated="1000000"'))


@pytest.mark.parametrize("write", [xlsx, xls, ods])
def test_a_workbook_cut_short(read, write):
    with pytest.raises(ReadError, match="damaged"):
        read(write({"Dams": DAMS})[:600])
