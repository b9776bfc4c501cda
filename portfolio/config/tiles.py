"""The map's tile server, where one is set. Without it the map draws country outlines, and asks no other host."""

import os
import re
from typing import NamedTuple

from portfolio.config.environment import SetupError

# Strict, since the origin goes into a header.
_ADDRESS = re.compile(
    r"(?P<origin>https?://(\{s\}\.)?[a-z0-9-]+(\.[a-z0-9-]+)*(:\d{1,5})?)?/(?!/)\S*", re.I | re.A
)


class Tiles(NamedTuple):
    url: str
    attribution: str
    origin: str  # as a content security policy names it; empty for this site's own


def from_environment() -> Tiles | None:
    url = os.environ.get("RESGUARDO_TILE_URL", "").strip()
    if not url:
        return None
    address = _ADDRESS.fullmatch(url)
    parts = set(re.findall(r"\{(.*?)\}", url.replace("{-y}", "{y}")))
    if not address or parts - {"s", "r"} != {"z", "x", "y"}:
        raise SetupError(
            "RESGUARDO_TILE_URL must be an address with {z}, {x} and {y}, and no password,"
            " as in https://tiles.example.org/{z}/{x}/{y}.png."
        )
    origin = (address["origin"] or "").replace("{s}", "*")
    return Tiles(url, os.environ.get("RESGUARDO_TILE_ATTRIBUTION", "").strip(), origin)
