import csv
import io

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from portfolio.exchange.reading import (
    ReadError,
    Skip,
    guard_formula,
    normalise_name,
    numbers,
    read_pasted,
    read_table,
    texts,
    unguard_formula,
)

CLEAN = "code,name,height\n007,Alarcón,67.5\n012,Peña,1204\n"


def contents(table):
    return texts(table["code"]).values, texts(table["name"]).values, numbers(table["height"]).values


def reasons(table):
    return {skip.row: skip.reason for skip in table.skipped}


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(codec) for codec in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")),
        *(CLEAN.replace(",", separator) for separator in (";", "\t", "|", ", ")),
        *(CLEAN.replace("\n", end) for end in ("\r\n", "\r", ",\n", "\n\n", "\n,,\n")),
        CLEAN.replace("ó", "o\u0301"),
        CLEAN.replace("Peña", "\xa0Peña\x00 "),
        CLEAN.replace("Peña", '"Peña" '),
        "sep=,\n" + CLEAN,
        "Dams of the Júcar, 2024\n\n" + CLEAN,
        "Identity,,Size\n" + CLEAN,
        "```csv\n" + CLEAN + "```\n",
        "code;name;height\n007;Alarcón;67,5\n012;Peña;1.204",
        'code,name,height\n007,Alarcón,"67,5",\n012,Peña,"1 204,0",\n',
    ],
)
def test_an_ordinary_file_reads_as_the_clean_one(read, content):
    table = read(content)
    assert table.names == ["code", "name", "height"]
    assert contents(table) == (["007", "012"], ["Alarcón", "Peña"], [67.5, 1204])
    assert table.problems == []


def test_every_row_is_accounted_for(read):
    lines = ["Register", "", "code,name,height", ",,ft", "A,Uno,10", "", "CODE,Name,height", "# checked"]
    lines += ["B,Dos,1,5", "C,Tres", "D,Cuatro,20", "Total,,30", "", "Source: the agency"]
    table = read("\n".join(lines))
    assert (table.header_row, table.rows) == (3, [5, 11])
    assert reasons(table) == {
        1: Skip.TITLE,
        2: Skip.EMPTY,
        4: Skip.UNITS,
        6: Skip.EMPTY,
        7: Skip.REPEATED_HEADER,
        8: Skip.COMMENT,
        9: Skip.RAGGED,
        10: Skip.RAGGED,
        12: Skip.TOTAL,
        13: Skip.EMPTY,
        14: Skip.FOOTER,
    }
    assert [problem.row for problem in table.problems] == [9, 10]
    assert numbers(table["height"], to_unit="m").values == [3.048, 6.096]


def test_a_shifted_row_is_a_problem_even_if_its_last_field_is_empty(read):
    table = read("code,height,length\nA,10,\nB,12,5,\nC,14,\n")
    assert (table.rows, [problem.row for problem in table.problems]) == ([2, 4], [3])


def test_sparse_rows_are_data(read):
    table = read("code,name,use,height\nA,Uno,S,\nB,Total,H,3\n\nC,,,\n")
    assert texts(table["code"]).values == ["A", "B", "C"]


def test_a_row_of_dashes_under_the_header_holds_no_dam(read):
    assert reasons(read("code,height\n,-\nA,3\n")) == {2: Skip.UNITS}


def test_rows_are_numbered_by_the_line_they_start_on(read):
    table = read('code,owner\r\nA,"State\r\nand town"\r\nB,Town\r\n')
    assert (table.rows, table["owner"].cells) == ([2, 4], ["State\nand town", "Town"])


def test_a_stray_quote_does_not_swallow_rows(read):
    with pytest.raises(ReadError, match="quote") as error:
        read('code,name\nA,"Uno\nB,Dos\nC,"Tres"\n')
    assert error.value.row == 2


def test_known_columns_find_a_header_under_details_that_look_like_one(read):
    content = "Updated:,yesterday,by hand\nRegion,North,all\nDam Name,Updated,HEIGHT (ft)\nUno,2024-01-01,3\n"
    assert read(content, known_columns=["dam_name", "updated", "height"]).header_row == 3
    assert read(content, header_row=3).rows == [4]


def test_known_names_in_a_data_row_do_not_make_it_the_header(read):
    content = "id,a,b,c,d\n1,State,County,4,5\n"
    assert read(content, known_columns=["state", "county"]).header_row == 1


def test_blank_and_repeated_names(read):
    table = read(",code,height,height,\n0,A,1,2,\n")
    assert table.names == ["Column 1", "code", "height", "height (2)"]
    assert table.find("nothing", "CÓDE") is table["code"]
    assert table.find("nothing") is None
    with pytest.raises(ReadError, match="could both be"):
        table.find("height")


def test_units_that_disagree_stop_the_file(read):
    with pytest.raises(ReadError, match=r"as m, .* as .ft") as error:
        read("code,height (m)\n,ft\nA,3\n")
    assert (error.value.row, error.value.column) == (2, "height (m)")


def test_a_code_page_is_assumed_with_a_note_or_given(read):
    assert '"Alarcón"' in read(CLEAN.encode("cp1252")).notes[0]
    assert read(CLEAN, encoding="cp1252")["name"].cells[0] == "Alarcón"  # UTF-8 comes first
    for name, codec in (("Саяно", "cp1251"), ("三峡", "gbk"), ("Alarcón", "cp850"), ("Alarcón", "mac-roman")):
        content = f"code,name\nA,{name}\n".encode(codec)
        assert read(content, encoding=codec)["name"].cells == [name]
        with pytest.raises(ReadError, match=r"row 2: .*give its encoding"):
            read(content)


@pytest.mark.parametrize("encoding", [None, "cp1252"])
def test_mixed_encodings_are_refused_at_the_row(read, encoding):
    with pytest.raises(ReadError, match=r"row 4: .*mixes two encodings"):
        read(CLEAN.encode() + b"013,Ib\xf3n,3\n", encoding=encoding)


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        ("", {}, "empty"),
        (b"%PDF-1.7", {}, "PDF"),
        (bytes(range(1, 9)) * 50, {}, "not text"),
        ("<html><table>", {"name": "export.xls"}, "web page"),
        ("PK\x03\x04 cut short", {}, "damaged"),
        (CLEAN, {"encoding": "zlib"}, "encoding"),
        (CLEAN, {"header_row": 9}, "nothing in it"),
    ],
)
def test_refusals_name_the_cause(read, content, options, cause):
    with pytest.raises(ReadError, match=cause):
        read(content, **options)


def test_a_missing_file_and_a_folder(tmp_path):
    with pytest.raises(ReadError, match="cannot be opened"):
        read_table(tmp_path / "absent.csv")
    with pytest.raises(ReadError, match="not a file"):
        read_table(tmp_path)


def test_series_with_comments_a_format_row_or_aligned_columns(read):
    peaks = read("# Peaks, by year\n# 1 of 2 parts\nsite\tday\tflow\n5s\t10d\t8s\n01\t1844-06-00\t90\n")
    assert (peaks.names, peaks.rows, peaks["flow"].unit) == (["site", "day", "flow"], [5], None)
    buoy = read("#YY  MM  WVHT\n#yr  mo     m\n2019 08  1.07\n2019 09 99.00\n")
    assert (buoy["WVHT"].unit, numbers(buoy["WVHT"], missing=[99]).values) == ("m", [1.07, None])
    model = read("Modelled waves, made up here\n\n AA MM Hm0\n\n1958 01 2.1\n1958 02 2.2\n1958 03 2.0\n")
    assert (model.names, model.rows) == (["AA", "MM", "Hm0"], [5, 6, 7])


def test_pasted_cells():
    curve = read_pasted("100,5\t0\n101,5\t12\n")
    assert (curve.header_row, numbers(curve.columns[0]).values) == (None, [100.5, 101.5])
    assert numbers(read_pasted("level\n12,5\n13,25\n")["level"]).values == [12.5, 13.25]
    assert read_pasted("name\nLa Serena\nEl Atazar\n")["name"].cells == ["La Serena", "El Atazar"]


@settings(derandomize=True, database=None, deadline=None)
@given(st.text("'=+-@\t\ra1", max_size=5))
def test_guarded_text_reads_back_from_csv(start):
    text = f"{start}ó"
    guarded = guard_formula(text)
    assert guarded[0] not in "=+-@\t\r"
    assert unguard_formula(guarded) == text
    csv.writer(out := io.StringIO()).writerows([["code", "name"], ["1", guarded]])
    assert texts(read_pasted(out.getvalue())["name"]).values == [text]


def test_an_apostrophe_that_guards_nothing_stays():
    assert guard_formula("'t Hoekje") == unguard_formula("'t Hoekje") == "'t Hoekje"


def test_names_match_without_case_accents_or_spacing():
    assert normalise_name(" AÑO  de_Obra: ") == normalise_name("ano de obra")
    assert normalise_name("Volumen (hm³)") == normalise_name("volumen_hm3") != normalise_name("volumen_m3")
