"""What a structure's safety file loses when a study removes parts of its model."""

from collections.abc import Iterator

from django.db.models import Q

from portfolio.exchange.studies.edits import Edits
from portfolio.inventory.models import FailureMode, Outlet, Structure
from portfolio.safetyfile.models import Citation, RegisteredMode
from riskcalc.errors import quote


def safety_file_warnings(edits: Edits, structure: Structure) -> Iterator[str]:
    outlets, modes = edits.removed(Outlet), edits.removed(FailureMode)
    if not (outlets or modes):
        return
    cited = Citation.objects.filter(Q(outlet__in=outlets) | Q(failure_mode__in=modes), structure=structure.pk)
    for name in dict.fromkeys(map(str, cited)):
        yield f"{quote(name)} is not in the file, so it is removed with the sources that it cites."
    for mode in RegisteredMode.objects.filter(structure=structure.pk, quantified__in=modes):
        yield f"The registered mode {quote(mode.code)} is no longer quantified: the file lacks its mode."
