"""Recording the results of outside studies. Each service raises Refusal having changed nothing."""

from datetime import date

from django.utils import timezone
from django.utils.translation import gettext as _

from portfolio.assessments.models import OutsideStudy
from portfolio.inventory.acting import as_stored, require_as_seen, save_whole, taking_turn
from portfolio.inventory.errors import Refusal
from portfolio.inventory.models import Structure, User
from portfolio.inventory.scoping import Role
from portfolio.safetyfile.models import DocumentVersion

EARLIEST_YEAR = 1900  # an earlier one is a slip of the keyboard


def save_outside_study(
    *,
    structure: Structure,
    user: User,
    studied_on: date,
    source: str,
    version: DocumentVersion | None = None,
    failure_probability: float | None = None,
    lives_per_year: float | None = None,
    economic_per_year: float | None = None,
    basis: str = "",
    currency: str = "",
    note: str = "",
    study: OutsideStudy | None = None,
    seen: str | None = None,
    via: str = "admin",
) -> OutsideStudy:
    """Add one, or replace the values of `study`."""
    with taking_turn(structure, user, Role.ENGINEER, via):
        study = as_stored(study) if study else OutsideStudy(structure=structure)
        require_as_seen(seen, study)
        if not date(EARLIEST_YEAR, 1, 1) <= studied_on <= timezone.localdate():
            raise Refusal(
                _("The date of the study must be from %(year)d to today, not %(day)s.")
                % {"year": EARLIEST_YEAR, "day": studied_on}
            )
        if version and version.document.structure_id != study.structure_id:
            raise Refusal(_("That document is another structure's."))
        return save_whole(
            study,
            studied_on=studied_on,
            source=source,
            version=version,
            failure_probability=failure_probability,
            lives_per_year=lives_per_year,
            economic_per_year=economic_per_year,
            basis=basis,
            currency=currency,
            note=note,
        )


def delete_outside_study(*, study: OutsideStudy, user: User, via: str = "admin") -> None:
    with taking_turn(study.structure, user, Role.ENGINEER, via):
        as_stored(study).delete()
