"""Other people's files, which are no part of the project. Tests that need one are skipped without it."""

import os
from pathlib import Path

import pytest

SHARED = Path(__file__).parents[3] / "shared"


def find_public(name):
    """None if it is absent. Where CI has the folder, a file that is missing from it is a fault."""
    path = SHARED / "public" / name
    if path.exists():
        return path
    if os.environ.get("CI") == "true" and SHARED.is_dir():
        raise FileNotFoundError(f"{SHARED.name} is here, but its public file {name} is not")
    return None


def public_file(name):
    return find_public(name) or pytest.skip(f"The public file {name} is not here")
