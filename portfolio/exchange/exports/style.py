"""QGIS styles for the priority tiers and the screening classes. Shape and size tell them apart as well as colour."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement, tostring

from django.utils.translation import gettext as _

from portfolio.assessments.models.results import Priority


class _Look(NamedTuple):
    colour: str
    marker: str
    size_mm: float
    dashes: str


_WORST = _Look("213,94,0,255", "triangle", 4.4, "solid")
_OTHER = _Look("130,130,130,255", "cross_fill", 2.0, "dash dot")
_CLASS_LOOKS = {
    "C": _WORST,
    "B": _Look("240,200,60,255", "square", 2.8, "dash"),
    "A": _Look("0,114,178,255", "circle", 2.2, "dot"),
}
# None is green, since no tier means "safe". Tiers beyond these share the last.
_TIER_LOOKS = (
    _WORST,
    _Look("230,159,0,255", "diamond", 3.6, "dash"),
    _Look("240,228,66,255", "square", 2.4, "dash dot dot"),
    _Look("150,175,200,255", "circle", 1.8, "dot"),
)


def class_style(*, lines: bool) -> str:
    """The style as QML."""
    classes = {value: (str(Priority(value).label), look) for value, look in _CLASS_LOOKS.items()}
    return _categorised("screening_class", classes, _("No screening class"), lines=lines)


def tier_style(tier_names: Sequence[str], *, lines: bool) -> str:
    """`tier_names` has one for each tier, which may be empty."""
    tiers = {
        str(tier): (f"{tier} {name}".strip(), _TIER_LOOKS[min(tier, len(_TIER_LOOKS)) - 1])
        for tier, name in enumerate(tier_names, 1)
    }
    return _categorised("priority_tier", tiers, _("No priority"), lines=lines)


def _categorised(
    column: str, worst_first: Mapping[str, tuple[str, _Look]], other: str, *, lines: bool
) -> str:
    root = Element("qgis", version="3.22.0", styleCategories="Symbology")
    renderer = SubElement(root, "renderer-v2", type="categorizedSymbol", attr=column, symbollevels="1")
    categories, symbols = SubElement(renderer, "categories"), SubElement(renderer, "symbols")
    drawn = {**worst_first, "": (other, _OTHER)}  # QGIS draws all other values as the empty one
    for number, (value, (label, look)) in enumerate(drawn.items()):
        SubElement(categories, "category", value=value, label=label, symbol=str(number), render="true")
        symbol = SubElement(
            symbols, "symbol", name=str(number), type="line" if lines else "marker", alpha="1"
        )
        on_top = {
            "pass": str(len(worst_first) - number)
        }  # so that a crowd of routine dams hides no urgent one
        kind = {"class": "SimpleLine" if lines else "SimpleMarker"}
        options = SubElement(SubElement(symbol, "layer", kind | on_top, enabled="1"), "Option", type="Map")
        for name, setting in (_line(look) if lines else _marker(look)).items():
            SubElement(options, "Option", type="QString", name=name, value=setting)
    return tostring(root, encoding="unicode")


def _marker(look: _Look) -> dict[str, str]:
    return {
        "name": look.marker,
        "color": look.colour,
        "size": str(look.size_mm),
        "outline_color": "35,35,35,255",
    }


def _line(look: _Look) -> dict[str, str]:
    return {"line_style": look.dashes, "line_color": look.colour, "line_width": f"{look.size_mm / 4:g}"}
