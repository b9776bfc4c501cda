"""The rules for editing and deleting a measure, which its form and the API share."""

from django.utils.translation import gettext as _

from portfolio.inventory.acting import as_stored
from portfolio.inventory.errors import Refusal
from portfolio.inventory.models import User
from portfolio.inventory.scoping import Role
from portfolio.measures.applicability import NEEDS_A_CHANGE, lacks_changes
from portfolio.measures.findings import note_deletion
from portfolio.measures.models import Measure, MeasureConstraint, MeasureStatus
from portfolio.measures.relations import relations_of
from portfolio.measures.services import acting_on, require_status
from portfolio.safetyfile.models import Finding

APPROVED = (MeasureStatus.APPROVED, MeasureStatus.UNDER_WAY)
# What a manager has approved, only a manager's rejection takes away.
DELETABLE = (MeasureStatus.PROPOSED, MeasureStatus.REJECTED)


def measure_objections(measure: Measure) -> list[str]:
    """Faults of its own, which show once it is saved with its changes and constraints."""
    if lacks_changes(measure):
        return [str(NEEDS_A_CHANGE)]
    if measure.at_rank and relations_of(measure.structure_id).changes_nothing(measure):
        return [_("Plans leave out a measure that changes nothing, so it cannot have a fixed rank.")]
    return []


def delete_measure(*, measure: Measure, user: User, via: str = "admin") -> list[Finding]:
    """Returns its findings that stay open."""
    with acting_on(measure.structure, user, Role.ENGINEER, via):
        measure = as_stored(measure)
        require_status(measure, _("deleted"), *DELETABLE)
        if naming := MeasureConstraint.objects.filter(other=measure).values_list("measure__code", flat=True):
            words = {"code": measure.code, "others": ", ".join(sorted(set(naming)))}
            raise Refusal(
                _("%(code)s is named by the constraints of %(others)s. Remove those first.") % words
            )
        left_open = note_deletion(measure, user)
        measure.delete()
    return left_open
