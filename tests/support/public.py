"""Other people's files, which are no part of the project. Tests that need one are skipped without it."""

from pathlib import Path

import pytest

SHARED = Path(__file__).parents[3] / "shared"


def public_file(name):
    path = SHARED / "public" / name
    if not path.exists():
        pytest.skip(f"The public file {name} is not here")
    return path
