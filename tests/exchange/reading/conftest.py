import pytest

from portfolio.exchange.reading import Column, read_table


@pytest.fixture
def read(tmp_path):
    """Reads text or bytes as the content of a file."""

    def read(content, file_name="dams.csv", **options):
        path = tmp_path / file_name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path, **options)

    return read


@pytest.fixture(scope="session")
def column():
    """Makes a column called "value" whose first cell is in row 2."""
    return lambda *cells, unit=None: Column("value", list(cells), range(2, len(cells) + 2), unit=unit)
