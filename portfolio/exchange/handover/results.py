"""The model and its results, as files."""

import json
from dataclasses import dataclass, field
from typing import Any

from django.core.serializers.json import DjangoJSONEncoder
from django.utils.translation import gettext as _

import riskcalc
from portfolio.assessments.models import Assessment, PriorityResult, ScreeningResult
from portfolio.assessments.priorities.documents import priority_document
from portfolio.assessments.selectors import with_results
from portfolio.assessments.studies import options_document
from portfolio.assessments.studies.structures import fetched, has_whole_model, structure_study
from portfolio.inventory.models import Structure


@dataclass
class ModelFiles:
    files: list[tuple[str, str, str]] = field(default_factory=list)  # name, description and text
    caveats: list[str] = field(default_factory=list)


def model_files(structure: Structure) -> ModelFiles:
    found = ModelFiles()
    screening_id, screening_stale, risk_id, risk_stale, priority_id, priority_stale = (
        with_results(Structure.objects.filter(pk=structure.pk))
        .values_list(
            "screening__result",
            "screening_stale",
            "risk__result",
            "risk_stale",
            "priority__result",
            "priority_stale",
        )
        .get()
    )
    if has_whole_model(modelled := fetched(structure)):
        try:
            study = riskcalc.dump_study(structure_study(modelled, options_document(modelled)).document())
            found.files.append(
                ("study.yaml", _("The model as it is now, with its measures and scenarios"), study)
            )
        except riskcalc.StudyError as error:
            found.caveats.append(_("The model as it is now cannot be written: %(error)s") % {"error": error})
    if risk := Assessment.objects.filter(pk=risk_id).first():
        found.files += [
            ("assessed-study.yaml", _("The inputs of the risk result"), riskcalc.dump_study(risk.study)),
            ("result.json", _("The latest risk result"), _json(risk, stale=risk_stale)),
        ]
        if risk_stale:
            found.caveats.append(_("The risk result is stale: it is not that of the model as it is now."))
    else:
        found.caveats.append(_("There is no risk result."))
    if screened := ScreeningResult.objects.filter(pk=screening_id).first():
        text = _json(screened, stale=screening_stale, inputs=screened.inputs)
        found.files.append(("screening.json", _("The latest screening, with its inputs"), text))
        if screening_stale:
            found.caveats.append(_("The screening is stale: it is not that of the data as they are now."))
    if ranked := PriorityResult.objects.filter(pk=priority_id).first():
        text = _json(ranked, stale=priority_stale, **priority_document(ranked))
        found.files += [
            ("priority.json", _("The latest priority, with its reasons. Points are no probability"), text),
            ("priority-scheme.yaml", _("The scheme that gave that priority"), ranked.scheme.text),
        ]
        if priority_stale:
            found.caveats.append(_("The priority is stale: it is not that of the data as they are now."))
    return found


def _json(stored: Assessment | ScreeningResult | PriorityResult, **more: Any) -> str:
    record = {
        "calculated_at": stored.created_at,
        "effective_on": stored.effective_on,
        "method_version": stored.method_version,
        "fingerprint": stored.fingerprint,
        **more,
        "result": stored.result,
    }
    return json.dumps(record, cls=DjangoJSONEncoder, ensure_ascii=False, indent=2) + "\n"
