"""What a structure's measures mean for each other, now that some are completed or rejected."""

from collections.abc import Iterable, Iterator

from django.utils.translation import gettext as _

from portfolio.measures.models import ChangeKind, ConstraintKind, Measure, MeasureStatus


class Relations:
    """Give it all the measures of one structure, with `changes`, `constraints` and `completion` fetched."""

    def __init__(self, measures: Iterable[Measure]) -> None:
        self.measures = {measure.pk: measure for measure in measures}
        self.pending = [measure for measure in self.measures.values() if not measure.is_completed]
        # By outlet, the measure that put it in service.
        self.outlets_built = {
            entry["outlet_id"]: measure
            for measure in self.measures.values()
            if measure.is_completed
            for entry in measure.completion.as_built
            if entry["kind"] == ChangeKind.ADD_OUTLET
        }
        self.ruled_out = self._ruled_out()

    def named_by(self, measure: Measure, *kinds: str) -> list[Measure]:
        rows = (row for row in measure.constraints.all() if row.kind in kinds)
        return [self.measures[row.other_id] for row in rows if row.other_id in self.measures]

    def naming(self, measure: Measure, *kinds: str) -> list[Measure]:
        return [other for other in self.measures.values() if measure in self.named_by(other, *kinds)]

    def package(self, measure: Measure) -> list[Measure]:
        """It and all that are still to be completed with it, in the order in which they apply."""
        kind, found = ConstraintKind.TOGETHER_WITH, [measure]
        for member in found:
            partners = dict.fromkeys([*self.named_by(member, kind), *self.naming(member, kind)])
            found += [other for other in partners if other not in found and not other.is_completed]
        return [other for other in self.measures.values() if other in found]

    def changes_nothing(self, measure: Measure) -> bool:
        """Maintenance that stands alone. In a package with works, its cost counts with theirs."""
        return measure.may_change_nothing and not any(each.changes.all() for each in self.package(measure))

    def left_out(self, measure: Measure) -> str | None:
        """Why plans cannot take it, whatever it would gain."""
        if measure.pk not in self.ruled_out and self.changes_nothing(measure):
            return measure.omit or _("It changes nothing in the risk model, so plans cannot rank it.")
        return self.ruled_out.get(measure.pk)

    def rank(self, measure: Measure) -> int | None:
        """Its fixed rank among the measures that are left."""
        if measure.at_rank is None:
            return None
        gone = (each for each in self.measures.values() if each.is_completed or each.pk in self.ruled_out)
        return measure.at_rank - len(
            {each.at_rank for each in gone if 0 < (each.at_rank or 0) < measure.at_rank}
        )

    def _ruled_out(self) -> dict[int, str]:
        """By measure, why it can no longer be carried out."""
        if not any(
            each.is_completed or each.status == MeasureStatus.REJECTED for each in self.measures.values()
        ):
            return {}
        reasons = {each.pk: reason for each in self.pending if (reason := next(self._own_reasons(each), ""))}
        while more := {
            each.pk: _("It needs %(code)s, which is rejected or ruled out.") % {"code": needed.code}
            for each in self.pending
            if each.pk not in reasons
            for needed in (*self.named_by(each, ConstraintKind.AFTER), *self.package(each))
            if needed.pk in reasons
        }:
            reasons |= more
        return reasons

    def _own_reasons(self, measure: Measure) -> Iterator[str]:
        if measure.status == MeasureStatus.REJECTED:
            yield _("Rejected: %(reason)s") % {"reason": measure.rejection_reason}
        for other in (
            *self.named_by(measure, ConstraintKind.EXCLUDES),
            *self.naming(measure, ConstraintKind.EXCLUDES, ConstraintKind.ELIMINATES),
        ):
            if other.is_completed:
                yield _("Ruled out by %(code)s, which is completed.") % {"code": other.code}
        for change in measure.changes.all():
            if change.kind == ChangeKind.ADD_OUTLET and (builder := self.outlets_built.get(change.outlet_id)):
                yield _("Its outlet was put in service by %(code)s.") % {"code": builder.code}


def relations_of(structure_id: int) -> Relations:
    measures = Measure.objects.filter(structure=structure_id)
    return Relations(measures.prefetch_related("changes", "constraints", "completion"))
