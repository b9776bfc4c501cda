"""Which changes each kind of structure can have, and which structures have a model for them to alter."""

from django.db.models import Exists, OuterRef, Q
from django.utils.translation import gettext_lazy

from portfolio.inventory.models import CoastalWork, Dam, FailureMode, Section, Structure
from portfolio.measures.models import ChangeKind, Measure
from portfolio.measures.models.changes import COASTAL_ONLY
from riskcalc.coastal.changes import BREAKWATER_CHANGES

OF_DAMS = tuple(kind for kind in ChangeKind if kind not in COASTAL_ONLY)
OF_BREAKWATERS = tuple(map(ChangeKind, BREAKWATER_CHANGES))
# The others speak of one structure's levels or parts.
INVENTORY_WIDE = (
    ChangeKind.SCALE_FLOODS,
    ChangeKind.SEA_LEVEL_RISE,
    ChangeKind.SCALE_WAVES,
    ChangeKind.SCALE_LIVES,
    ChangeKind.SCALE_DAMAGE,
    ChangeKind.SCALE_POPULATION,
)
NEEDS_A_CHANGE = gettext_lazy(
    "A measure needs at least one change, unless you tick that it may change nothing in the risk model."
)


def change_kinds(structure: Structure) -> tuple[ChangeKind, ...]:
    """A seawall, a revetment or a groyne has none."""
    if structure.kind == Dam.KIND:
        return OF_DAMS
    work = structure if isinstance(structure, CoastalWork) else structure.coastalwork
    return OF_BREAKWATERS if work.is_breakwater else ()


def measures_need_changes(structure: Structure) -> bool:
    """A coastal work with no sections has no data to change. Its measures are only described and costed."""
    return structure.kind == Dam.KIND or Section.objects.filter(work=structure.pk).exists()


def lacks_changes(measure: Measure) -> bool:
    if measure.may_change_nothing:
        return False
    return measures_need_changes(measure.structure) and not measure.changes.exists()


def is_modelled() -> Q:
    """A filter on structures. The model may still be unfinished."""
    return Q(Exists(FailureMode.objects.filter(dam=OuterRef("pk")))) | Q(
        Exists(Section.objects.filter(work=OuterRef("pk")))
    )
