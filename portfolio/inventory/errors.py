from collections.abc import Mapping
from types import MappingProxyType


class Refusal(Exception):
    """An expected failure, such as bad input. Its text is meant for the user, and nothing was changed."""

    by_field: Mapping[str, str] = MappingProxyType({})  # the same reasons, for a form to put beside its boxes
