"""What changes do to a breakwater's rows. Those of its sections are worked out by the study's own functions."""

from collections.abc import Mapping
from typing import Any

from django.utils.translation import gettext as _

import riskcalc
from portfolio.assessments.studies.changes import change_document
from portfolio.assessments.studies.coastal import section_document
from portfolio.assessments.studies.rows import fields
from portfolio.inventory.errors import Refusal
from portfolio.inventory.models import CoastalWork
from portfolio.measures.models import Change, ChangeKind
from portfolio.measures.models.changes import OF_SECTIONS
from portfolio.measures.works import Works
from riskcalc import measures
from riskcalc.changes import LEVEL_DECIMALS
from riskcalc.coastal.section import Section
from riskcalc.model import adapter_for
from riskcalc.parsing import build

_OF_THE_WALL = ("top_level_m", "area_m2", "lever_arm_m")


class BreakwaterWorks(Works):
    def __init__(self, work: CoastalWork) -> None:
        super().__init__(work)
        self.work = work

    def _carry_out(self, change: Change, corrections: Mapping[str, Any]) -> bool:
        work = self.work
        try:
            parsed = build(measures.Change, change_document(work, change, "changes"))
            if change.kind in OF_SECTIONS:
                self._alter_sections(parsed, str(change))
                return True
        except riskcalc.StudyError as error:
            raise Refusal(" ".join(problem.message for problem in error.problems)) from None
        match change.kind:
            case ChangeKind.SEA_LEVEL_RISE:
                self.set(
                    work, sea_level_rise_m=round(work.sea_level_rise_m + parsed.argument, LEVEL_DECIMALS)
                )
            case ChangeKind.SCALE_WAVES:
                self.set(work, wave_factor=round(work.wave_factor * parsed.argument, LEVEL_DECIMALS))
            case ChangeKind.DECOMMISSION:
                self.set(work, decommissioned=True)
            case _:
                return False
        return True

    def _alter_sections(self, change: measures.Change, name: str) -> None:
        rows = self.work.sections.all()
        if not rows:
            raise Refusal(_("The breakwater has no section to alter."))
        for row, section in zip(
            rows, self._outline().changed([change], "", f"“{name}”").sections, strict=True
        ):
            self.set(row, nominal_diameter_m=section.armour.document()["nominal_diameter_m"])
            if wall := section.crown_wall:
                self.set(row, **{key: getattr(wall, key) for key in _OF_THE_WALL})

    def _outline(self) -> riskcalc.BreakwaterStudy:
        """As much of a study as these changes read, so that an unfinished model takes them too."""
        given = fields(self.work, "concrete_density_t_m3")
        return riskcalc.BreakwaterStudy.model_construct(
            sections=tuple(
                build(Section, section_document(self.work, row)) for row in self.work.sections.all()
            ),
            **{
                key: adapter_for(riskcalc.BreakwaterStudy, key).validate_python(value)
                for key, value in given.items()
            },
        )
