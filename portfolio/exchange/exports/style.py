"""A QGIS style for the screening classes. Shape and size tell them apart as well as colour."""

from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement, tostring

from django.utils.translation import gettext as _

from portfolio.assessments.models.results import Priority


class _Look(NamedTuple):
    colour: str
    marker: str
    size_mm: float
    dashes: str


_LOOKS = {
    "C": _Look("213,94,0,255", "triangle", 4.4, "solid"),
    "B": _Look("240,200,60,255", "square", 2.8, "dash"),
    "A": _Look("0,114,178,255", "circle", 2.2, "dot"),
    "": _Look("130,130,130,255", "cross_fill", 2.0, "dash dot"),  # QGIS draws all other values with this
}


def class_style(*, lines: bool) -> str:
    """The style as QML."""
    root = Element("qgis", version="3.22.0", styleCategories="Symbology")
    renderer = SubElement(root, "renderer-v2", type="categorizedSymbol", attr="screening_class")
    categories, symbols = SubElement(renderer, "categories"), SubElement(renderer, "symbols")
    for number, (value, look) in enumerate(_LOOKS.items()):
        label = str(Priority(value).label) if value else _("No screening class")
        SubElement(categories, "category", value=value, label=label, symbol=str(number), render="true")
        symbol = SubElement(
            symbols, "symbol", name=str(number), type="line" if lines else "marker", alpha="1"
        )
        layer = SubElement(symbol, "layer", {"class": "SimpleLine" if lines else "SimpleMarker"}, enabled="1")
        options = SubElement(layer, "Option", type="Map")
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
