"""What comes of a plan: its sequences, the versions that were adopted, and the work on the way there."""

from typing import Any

import pgtrigger
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models.functions import Now
from django.utils.translation import gettext_lazy as _

from portfolio.assessments.models.plans import Plan
from portfolio.assessments.models.results import Current, Result
from portfolio.assessments.sequence_pieces import put_together, steps_in, unpacked
from portfolio.inventory.models import Mark, Structure
from portfolio.inventory.scoping import Scoped, ScopedQuerySet


def _append_only() -> list[Any]:
    return [pgtrigger.Protect(name="append_only", operation=pgtrigger.Update | pgtrigger.Delete)]


class OfPlan(Scoped):
    inventory_path = "plan__inventory"
    organisation_path = "plan__organisation"

    class Meta:
        abstract = True


class PlanMark(Mark):
    """It is `ranked` once the structures that it concerns are, and stays until their steps are joined."""

    plan = models.ForeignKey(Plan, models.DO_NOTHING, related_name="marks", db_constraint=False)
    structure = models.ForeignKey(
        Structure, models.DO_NOTHING, null=True, related_name="+", db_constraint=False
    )
    ranked = models.BooleanField(db_default=False)


class StudyPart(models.Model):
    """One entry of a plan's `structures`, stored once however many sequences rest on it."""

    digest = models.CharField(max_length=64, primary_key=True)
    document = models.JSONField()

    class Meta:
        triggers = _append_only()

    def __str__(self) -> str:
        return self.digest


class SequencePiece(models.Model):
    """One structure's rows in a plan's result, stored once however many sequences hold them."""

    digest = models.CharField(max_length=64, unique=True)  # of the rest
    code = models.TextField()
    study_part = models.CharField(max_length=64)
    packed = models.BinaryField()

    class Meta:
        triggers = _append_only()

    def __str__(self) -> str:
        return self.digest


class PlanResult(Result, OfPlan):
    """Read it through the `whole_` methods. Only older ones hold all in `result`, and list their `parts`."""

    plan = models.ForeignKey(Plan, models.PROTECT, related_name="results")
    study = models.JSONField()  # less its structures
    parts = ArrayField(models.CharField(max_length=64), default=list, db_default=[])
    pieces = ArrayField(models.BigIntegerField(), default=list, db_default=[])
    layout = models.BinaryField(null=True)  # see sequence_pieces.py
    # [{"structure": code, "reason": ...}]: covered, but not rankable
    omitted = models.JSONField(default=list)

    objects = ScopedQuerySet.as_manager()

    BULKY_FIELDS = ("study", "result", "parts", "pieces", "layout")

    class Meta(Result.Meta):
        verbose_name = _("sequence")
        verbose_name_plural = _("sequences")

    @property
    def part_count(self) -> int:
        return len(self.parts) + len(self.pieces)

    def part_digests(self) -> list[str]:
        return [*self.parts, *self._of_pieces("study_part")]

    def whole_study(self) -> dict[str, Any]:
        digests = self.part_digests()
        stored = dict(StudyPart.objects.filter(pk__in=digests).values_list("digest", "document"))
        structures = [*self.study.get("structures", ()), *(stored[digest] for digest in digests)]
        return {**self.study, "structures": structures}

    def whole_result(self) -> dict[str, Any]:
        if self.layout is None:
            return dict(self.result)
        return put_together(unpacked(self.layout), list(map(unpacked, self._of_pieces("packed"))))

    def steps_of(self, code: str) -> list[tuple[int, dict[str, Any]]]:
        """With their numbers. It reads no other structure's piece, and so may lack their cumulative cost."""
        if self.layout is None:
            return [
                (number, step)
                for number, step in enumerate(self.result["steps"], 1)
                if step["structure"] == code
            ]
        piece = SequencePiece.objects.filter(pk__among=self.pieces, code=code).first()
        if piece is None:
            return []
        return steps_in(unpacked(self.layout), self.pieces.index(piece.pk), unpacked(piece.packed))

    def _of_pieces(self, column: str) -> list[Any]:
        found = SequencePiece.objects.filter(pk__among=self.pieces).values_list("pk", column)
        by_id = dict(found) if self.pieces else {}
        return [by_id[pk] for pk in self.pieces]


class CurrentSequence(Current):
    plan = models.OneToOneField(Plan, models.CASCADE, primary_key=True, related_name="sequence")
    result = models.ForeignKey(PlanResult, models.PROTECT, null=True, related_name="+")


class IndicatorCurves(models.Model):
    """The curves that each indicator would give in place of a plan's own. They follow its sequence."""

    plan = models.OneToOneField(Plan, models.CASCADE, primary_key=True, related_name="indicator_curves")
    result = models.ForeignKey(PlanResult, models.PROTECT, related_name="+")
    curves = models.JSONField()  # {indicator: points, as in a result's `curves`}
    error = models.TextField(default="")

    def __str__(self) -> str:
        return f"Curves of sequence {self.result_id}"


class Adoption(OfPlan):
    """A manager's decision to follow one sequence. The latest is in force."""

    plan = models.ForeignKey(Plan, models.PROTECT, related_name="adoptions")
    result = models.OneToOneField(PlanResult, models.PROTECT, related_name="adoption")
    adopted_by = models.CharField(_("adopted by"), max_length=150)
    adopted_at = models.DateTimeField(_("adopted at"), db_default=Now())
    note = models.TextField(_("note"), blank=True, default="")

    objects = ScopedQuerySet.as_manager()

    class Meta:
        ordering = ["-id"]
        verbose_name = _("adoption")
        verbose_name_plural = _("adoptions")
        triggers = _append_only()

    def __str__(self) -> str:
        return f"Adoption of sequence {self.result_id}"


class PlanPart(models.Model):
    """One structure's share of a plan, as last ranked. Safe to empty at any time."""

    plan = models.ForeignKey(Plan, models.CASCADE, related_name="parts")
    structure = models.ForeignKey(Structure, models.DO_NOTHING, related_name="+", db_constraint=False)
    settings = models.CharField(max_length=64)  # a hash of those under which it was ranked
    omitted = models.TextField(default="")  # why it cannot be; the rest is then empty
    document = models.JSONField(null=True)
    digest = models.CharField(max_length=64, default="")  # of the document, names and all
    fingerprint = models.CharField(max_length=64, default="")
    share = models.TextField(default="")  # JSON as text, which is read several times faster
    rival_shares = models.TextField(default="")  # the same under the other indicators, once they are found

    class Meta:
        constraints = [models.UniqueConstraint(name="plan_part_once", fields=["plan", "structure"])]

    def __str__(self) -> str:
        return f"Structure {self.structure_id} in plan {self.plan_id}"


class CachedOutcome(models.Model):
    """The headline risk of one combination of scenario and measures. Safe to empty at any time."""

    fingerprint = models.CharField(max_length=64, primary_key=True)
    outcome = models.JSONField()
    # The structure that it was solved for. It goes when that one's study changes, and is of no more use.
    solved_for = models.BigIntegerField(null=True, db_index=True)

    def __str__(self) -> str:
        return self.fingerprint
