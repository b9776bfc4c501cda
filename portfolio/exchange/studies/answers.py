"""A study's confirmations and exclusions to rows."""

from portfolio.exchange.studies.edits import Edits, Wanted
from portfolio.inventory.models import Confirmation, Exclusion, Structure
from riskcalc.plan import StructureStudy
from riskcalc.values import FrozenMap

ANSWER_TABLES = (Confirmation, Exclusion)


def write_answers(edits: Edits, structure: Structure, study: StructureStudy) -> None:
    """A file that lacks either key leaves those rows as they are."""
    if "confirmed" in study.model_fields_set:
        wanted = [Wanted("confirmed", {"code": key, "reason": why}) for key, why in study.confirmed.items()]
        edits.match(Confirmation, structure.confirmations.all(), wanted, key=["code"], structure=structure)
    if "excluded" in study.model_fields_set:
        wanted = [Wanted("excluded", {"subject": key, "reason": why}) for key, why in study.excluded.items()]
        edits.match(Exclusion, structure.exclusions.all(), wanted, key=["subject"], structure=structure)


def doubt_warnings(structure: Structure, study: StructureStudy) -> list[str]:
    if "confirmed" not in study.model_fields_set and (stored := structure.confirmations.all()):
        study = study.replace(confirmed=FrozenMap({row.code: row.reason for row in stored}))
    return [doubt.message for doubt in study.adjusted().open_doubts()]
