"""Every register here is invented, with the quirks of a real one."""

from itertools import count

import pytest

from portfolio.exchange.services import import_files


@pytest.fixture
def write(tmp_path):
    numbers = count(1)

    def file(*lines, suffix=".csv", encoding="utf-8"):
        path = tmp_path / f"table{next(numbers)}{suffix}"
        path.write_text("\n".join(lines) + "\n", encoding=encoding)
        return path

    return file


@pytest.fixture
def load(db, write):
    """Imports a file, or these lines, into the inventory "main", and returns the file's report."""

    def run(*lines, inventory="main", **options):
        path = write(*lines) if isinstance(lines[0], str) else lines[0]
        report = import_files(paths=[path], inventory_code=inventory, author="importer", **options)
        return report.files[0]

    return run
