import pytest

from portfolio.exchange.series import ReadOptions, read_series, store_record


@pytest.fixture
def read(tmp_path):
    def readings_of(text, **options):
        (tmp_path / "record").write_text(text)
        return read_series(tmp_path / "record", "record.txt", ReadOptions(**options))

    return readings_of


@pytest.fixture
def store(tmp_path, db):
    def stored(structure, text, **options):
        (path := tmp_path / "record").write_text(text)
        return store_record(
            structure=structure, path=path, name="record.txt", options=ReadOptions(**options), author="ana"
        )

    return stored
