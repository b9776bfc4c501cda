"""Answering the checks of a structure's model: confirming doubted values, and excluding what it leaves out."""

from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

from django.utils.translation import gettext as _

from portfolio.assessments.studies.structures import fetched, structure_study
from portfolio.inventory.acting import checked_reason, save_whole, taking_turn
from portfolio.inventory.errors import Refusal
from portfolio.inventory.models import Confirmation, Exclusion, Structure, User
from portfolio.inventory.scoping import Role
from riskcalc.coverage import Coverage
from riskcalc.doubts.doubt import Doubt

Reasons = Mapping[str, str | None]  # an empty reason withdraws the answer


class Checks(NamedTuple):
    doubts: tuple[Doubt, ...]
    coverage: Coverage

    @property
    def lacking(self) -> list[str]:
        """What the model does not hold, whether or not it is excluded."""
        return [*self.coverage.left_out, *self.coverage.excluded]


def checks_of(structure: Structure) -> Checks:
    """From today's data, which a result may be behind. Raises StudyError where the model is not whole."""
    study = structure_study(fetched(structure))
    return Checks(study.doubts(), study.adjusted().coverage())


def answer_checks(
    *, structure: Structure, user: User, confirmed: Reasons, excluded: Reasons, via: str = "admin"
) -> None:
    """Answers that are not named stay as they are."""
    with taking_turn(structure, user, Role.ENGINEER, via):
        checks = checks_of(structure)
        if _unknown(confirmed, [doubt.id for doubt in checks.doubts]):
            raise Refusal(
                _("The model has no such doubt. Its values may have been edited since: look at them again.")
            )
        if unknown := _unknown(excluded, checks.lacking):
            raise Refusal(
                _("Only what the model lacks can be excluded, and not %(names)s.") % {"names": unknown}
            )
        _store(Confirmation, "code", structure, confirmed)
        _store(Exclusion, "subject", structure, excluded)


def _unknown(reasons: Reasons, known: Collection[str]) -> str:
    return ", ".join(key for key, reason in reasons.items() if reason and key not in known)


def _store(model: Any, column: str, structure: Structure, reasons: Reasons) -> None:
    for key, reason in reasons.items():
        which = {"structure_id": structure.pk, column: key}
        stored = model.objects.filter(**which)
        if reason:
            save_whole(stored.first() or model(**which), reason=checked_reason(reason))
        else:
            stored.delete()
