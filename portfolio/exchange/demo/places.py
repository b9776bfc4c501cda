"""Where invented dams stand, what they are called and who answers for them."""

from typing import NamedTuple

ORGANISATIONS = {
    "invented-north": "Northern Waters Authority (invented)",
    "invented-east": "Eastern Basins Agency (invented)",
    "invented-centre": "Central Plateau Water Board (invented)",
    "invented-south": "Southern Irrigation Company (invented)",
}


class Region(NamedTuple):
    """A real region, with a box of latitudes and longitudes well inside it. The rest is invented."""

    name: str
    organisation: str
    latitudes: tuple[float, float]
    longitudes: tuple[float, float]
    lowest_bed_m: float
    storminess: float  # scales the floods
    pga_500_years_g: float


REGIONS = (
    Region("Galicia", "invented-north", (42.3, 43.1), (-8.3, -7.3), 150, 1.1, 0.03),
    Region("Castilla y León", "invented-north", (41.2, 42.7), (-6.0, -3.7), 700, 0.8, 0.02),
    Region("Aragón", "invented-east", (40.8, 42.3), (-1.0, 0.1), 350, 1.0, 0.05),
    Region("Cataluña", "invented-east", (41.65, 42.2), (0.9, 2.4), 300, 1.3, 0.07),
    Region("Comunitat Valenciana", "invented-east", (38.8, 39.7), (-0.9, -0.5), 150, 1.5, 0.08),
    Region("Extremadura", "invented-centre", (38.4, 40.0), (-6.8, -5.6), 250, 0.9, 0.03),
    Region("Castilla-La Mancha", "invented-centre", (38.7, 39.8), (-4.2, -1.7), 600, 0.7, 0.02),
    Region("Andalucía", "invented-south", (37.1, 38.0), (-6.2, -2.9), 150, 1.2, 0.10),
)

_LANDMARKS = (
    *("Peña", "Vega", "Hoz", "Fuente", "Cañada", "Dehesa", "Garganta", "Loma", "Ribera", "Sierra"),
    *("Puente", "Molino", "Vado", "Salto", "Soto", "Collado", "Barranco", "Prado", "Cerro"),
)
_FANCIES = (
    *("del Sueño", "de la Quimera", "del Cuento", "de la Fábula", "del Espejismo", "de la Leyenda"),
    *("del Dragón", "del Unicornio", "de Nunca Jamás", "del Acertijo", "de la Sirena", "del Duende"),
    *("de la Utopía", "del Centauro", "del Fénix", "de la Conjetura", "del Supuesto"),
)


def invented_name(number: int) -> str:
    """A different name for every number, because the lengths of the two lists share no factor."""
    lap = (number - 1) // (len(_LANDMARKS) * len(_FANCIES))
    suffix = f" {lap + 1}" if lap else ""
    return f"{_LANDMARKS[number % len(_LANDMARKS)]} {_FANCIES[number % len(_FANCIES)]}{suffix} (invented)"
