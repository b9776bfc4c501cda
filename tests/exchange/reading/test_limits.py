import io
import json
import struct
import subprocess
import sys
import zipfile

import pytest

from portfolio.exchange.reading import ReadError, limits, read_table


def archive(files):
    with zipfile.ZipFile(out := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as zipped:
        for name, content in files.items():
            zipped.writestr(name, content)
    return out.getvalue()


def declaring(content, size):
    """The archive, with another unpacked size in its directory."""
    at = content.rindex(b"PK\x01\x02") + 24
    return content[:at] + struct.pack("<I", size) + content[at + 4 :]


def test_file_size(tmp_path):
    with (path := tmp_path / "huge.csv").open("wb") as sparse:
        sparse.truncate(limits.MAX_FILE_BYTES + 1)
    with pytest.raises(ReadError, match="limit is 1,000 MB"):
        read_table(path)


@pytest.mark.parametrize("member", ["xl/workbook.xml", "content.xml", "dams.shp", "dams.csv"])
def test_unpacked_size_whether_declared_or_hidden(read, member):
    content = archive({member: "0" * 100_000})
    with pytest.raises(ReadError, match="Unpacked, the file is 2,000"):
        read(declaring(content, 2_000_000_000))
    with pytest.raises(ReadError, match="damaged or incomplete"):
        read(declaring(content, 10))


def test_rows_columns_and_line_length(read):
    with pytest.raises(ReadError, match="more than 2,000,000 rows"):
        read("a,b\n" + "1,2\n" * limits.MAX_ROWS)
    with pytest.raises(ReadError, match="more than 1,000 columns"):
        read("a," * 1001)
    with pytest.raises(ReadError, match=r"row 2: .*limit of 1,000,000 characters"):
        read("a,b\n" + "x" * 1_000_001)


def test_geojson_columns(read):
    features = [{"properties": {f"key{n}": 1}} for n in range(1001)]
    with pytest.raises(ReadError, match="more than 1,000 columns"):
        read(json.dumps({"type": "FeatureCollection", "features": features}))


def test_a_zipped_table_is_read_but_not_a_zipped_zip(read):
    inner = archive({"../dams.csv": "code,height\nA,3\n", "readme.txt": "About this file"})
    assert read(inner)["code"].cells == ["A"]
    with pytest.raises(ReadError, match="another archive"):
        read(archive({"dams.csv": inner}))
    several = archive({"a.csv": "code\nA\n", "b.csv": "code\nB\n"})
    with pytest.raises(ReadError, match="several tables"):
        read(several)
    assert read(several, sheet="b.csv")["code"].cells == ["B"]


def test_reading_text_loads_neither_django_nor_a_heavy_library():
    script = "import sys, portfolio.exchange.reading as r; r.read_pasted('a,b\\n1,2'); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert not {"django", "numpy", "pyogrio", "pyproj", "shapely", "python_calamine"} & set(loaded.split())
