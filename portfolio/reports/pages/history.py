"""The results that a structure of any kind has had."""

from typing import Any

MOST_HISTORY = 200


def numbered(results: Any) -> list[Any]:
    """The latest, newest first, each with its place in the whole history."""
    latest, total = list(results[:MOST_HISTORY]), results.count()
    for index, result in enumerate(latest):
        result.number = total - index
    return latest
