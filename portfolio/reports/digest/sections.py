"""What a digest can say. Each section is a function of a Coverage, and is listed in `message.SECTIONS`."""

from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property
from typing import Any, NamedTuple

from django.db.models import CharField, Exists, OuterRef, Q, QuerySet, Subquery, Value
from django.db.models.functions import Cast, Coalesce
from django.urls import reverse
from django.utils import timezone
from django.utils.formats import date_format
from django.utils.translation import gettext as _

from portfolio.assessments.cause_wording import cause_lines
from portfolio.assessments.causes import METHOD
from portfolio.assessments.models import Assessment, PriorityResult, ScreeningResult
from portfolio.assessments.models.results import Priority, Tolerability
from portfolio.inventory import numerals
from portfolio.inventory.models import Structure, User
from portfolio.reports.priority_wording import tier_title
from portfolio.reports.wording import left_out_text
from portfolio.safetyfile.citations import flagged
from portfolio.safetyfile.completeness import Completeness, State
from portfolio.safetyfile.models import Citation, DocumentVersion, Notice
from portfolio.safetyfile.models.documents import FileFault
from screening.priority.scheme import MOST_TIERS

MOST_ITEMS = 20
MOST_CAUSES = 3


@dataclass(frozen=True)
class Coverage:
    """Whose digest it is, and the time that it covers: from `since` up to, but without, `until`."""

    user: User
    since: datetime
    until: datetime

    @cached_property
    def structures(self) -> QuerySet[Structure]:
        return Structure.objects.visible_to(self.user).filter(retired_on__reached=False)

    @cached_property
    def completeness(self) -> Completeness:
        return Completeness(self.structures)

    @cached_property
    def _totals(self) -> dict[tuple[str, str], int]:
        return self.completeness.totals()

    def documents(self, *states: State) -> int:
        return sum(count for (_kind, state), count in self._totals.items() if state in states)

    @property
    def new(self) -> Q:
        return Q(created_at__gte=self.since, created_at__lt=self.until)


class Item(NamedTuple):
    text: str
    path: str
    details: tuple[str, ...] = ()


class Section(NamedTuple):
    title: str
    total: int
    items: list[Item]  # at most MOST_ITEMS
    path: str = ""  # of a page that lists the rest


def day(moment: date) -> str:
    return date_format(timezone.localtime(moment) if isinstance(moment, datetime) else moment, "j M Y")


def thresholds_crossed(coverage: Coverage) -> Section:
    """Those raised in the period, and older ones until someone acknowledges them."""
    notices = (
        Notice.objects.visible_to(coverage.user)
        .filter(coverage.new | Q(acknowledged_at=None), instrument__structure__retired_on__reached=False)
        .select_related("instrument__structure")
        .order_by("level", "-time", "-pk")  # alarm before alert
    )
    items = []
    for notice in notices[:MOST_ITEMS]:
        figures = _("Read %(value)s on %(day)s, against a threshold of %(threshold)s (%(unit)s).") % {
            "value": numerals.general(notice.value, 10),
            "day": day(notice.time),
            "threshold": numerals.general(notice.threshold, 10),
            "unit": notice.instrument.unit or _("no unit"),
        }
        standing = _("Acknowledged.") if notice.acknowledged_at else _("Not yet acknowledged.")
        text = f"{notice.instrument.structure}: {notice}"
        items.append(Item(text, notice.get_absolute_url(), (f"{figures} {standing}",)))
    return Section(_("Instrument thresholds crossed"), notices.count(), items)


def verdict_changes(coverage: Coverage) -> Section:
    worst_first = [
        Tolerability.INTOLERABLE,
        Tolerability.SPECIAL_REVIEW,
        Tolerability.UNDETERMINED,
        Tolerability.TOLERABLE,
    ]
    labels = {verdict.value: verdict.label for verdict in worst_first}
    results = Assessment.objects.visible_to(coverage.user)
    return _changes(_("Changes of verdict"), coverage, results, "tolerability", labels)


def tier_changes(coverage: Coverage) -> Section:
    labels = {str(tier): tier_title(tier) for tier in range(1, MOST_TIERS + 1)}
    results = PriorityResult.objects.visible_to(coverage.user)
    return _changes(_("Changes of priority"), coverage, results, Cast("tier", CharField()), labels)


def class_changes(coverage: Coverage) -> Section:
    labels = {"C": Priority.C.label, "B": Priority.B.label, "": _("No class"), "A": Priority.A.label}
    results = ScreeningResult.objects.visible_to(coverage.user)
    return _changes(_("Changes of screening class"), coverage, results, "screening_class", labels)


def _changes(
    title: str, coverage: Coverage, results: QuerySet[Any], column: str | Cast, labels: dict[str, Any]
) -> Section:
    """Net changes, in the order of `labels`. A first result is news only if it is of the first, the worst."""
    results = results.annotate(outcome=Coalesce(column, Value("")))
    own = results.model.objects.filter(structure=OuterRef("structure")).order_by("-pk")
    earlier = own.filter(created_at__lt=coverage.since).values(outcome=Coalesce(column, Value("")))
    later = own.filter(pk__gt=OuterRef("pk"), created_at__lt=coverage.until)
    latest = results.filter(coverage.new, ~Exists(later), structure__retired_on__reached=False).annotate(
        before=Subquery(earlier[:1])
    )
    rank = list(labels)
    moved = sorted(
        (rank.index(after), structure, pk, before, after)
        for structure, pk, before, after in latest.values_list("structure", "pk", "before", "outcome")
        if before != after and (before is not None or after == rank[0])
    )
    structures = coverage.structures.in_bulk([row[1] for row in moved[:MOST_ITEMS]])
    items = []
    for _rank, structure, pk, before, after in moved[:MOST_ITEMS]:
        history = results.filter(structure=structure, pk__lte=pk)
        if before is None:  # it is new in this period, and may have begun as something else
            others = history.exclude(outcome=after).order_by("-pk")
            before = others.values_list("outcome", flat=True).first()
        wording = _("%(name)s: %(after)s, at its first result")
        if before is not None:
            wording = _("%(name)s: from %(before)s to %(after)s")
        text = wording % {"name": structures[structure], "before": labels.get(before), "after": labels[after]}
        details = _why(history, after)
        if results.model is Assessment:
            details += tuple(filter(None, [left_out_text(history.only("footing").get(pk=pk).left_out)]))
        items.append(Item(text, structures[structure].get_absolute_url(), details))
    return Section(title, len(moved), items)


def _why(history: QuerySet[Any], outcome: str) -> tuple[str, ...]:
    """The cause of the result that brought `outcome`, not of later ones that merely kept it."""
    last_other = history.exclude(outcome=outcome).order_by("-pk").values("pk")[:1]
    turn = history.filter(pk__gt=Coalesce(Subquery(last_other), 0)).order_by("pk")
    cause, effective_on = turn.values_list("cause", "effective_on")[0]
    shown = [entry for entry in cause[:-MOST_CAUSES] if entry["source"] == METHOD] + cause[-MOST_CAUSES:]
    lines = [f"{day(effective_on)}: {line.who} {line.what}" for line in cause_lines(shown)]
    if len(cause) > len(shown):
        lines.append(_("Earlier edits are in the structure's history."))
    return tuple(lines)


def damaged_files(coverage: Coverage) -> Section:
    """Of retired structures and superseded versions too: they remain the legal record."""
    versions = (
        DocumentVersion.objects.visible_to(coverage.user)
        .filter(file_check__fault__gt="")
        .select_related("document__structure", "file_check")
    )
    items = [
        Item(
            f"{version.document.structure}: {version}",
            version.get_absolute_url(),
            (f"{FileFault(version.file_check.fault).label}, {day(version.file_check.checked_at)}",),
        )
        for version in versions[:MOST_ITEMS]
    ]
    return Section(_("Damaged files"), versions.count(), items)


def overdue(coverage: Coverage) -> Section:
    return _due(_("Overdue documents"), coverage, State.OVERDUE)


def soon_due(coverage: Coverage) -> Section:
    return _due(_("Documents soon due"), coverage, State.SOON_DUE)


def _due(title: str, coverage: Coverage, state: State) -> Section:
    total = coverage.documents(state)
    items = [
        Item(
            _("%(name)s: %(kind)s, due %(day)s")
            % {
                "name": Structure(name=cell.name, code=cell.code),
                "kind": cell.kind_label,
                "day": day(cell.due_on),
            },
            reverse("safety-file", args=[cell.structure_id]),
        )
        for cell in (coverage.completeness.most_pressing(state, MOST_ITEMS) if total else [])
        if cell.due_on
    ]
    return Section(title, total, items, f"{reverse('completeness')}?state={state}")


def figures_to_review(coverage: Coverage) -> Section:
    citations = flagged(
        Citation.objects.visible_to(coverage.user).filter(structure__retired_on__reached=False)
    )
    shown = citations.select_related("structure", "version__document", "outlet", "failure_mode")
    readable = DocumentVersion.objects.visible_to(coverage.user)

    def source(version: DocumentVersion) -> str:
        """A main dam's file may be another organisation's."""
        return str(version) if readable.filter(pk=version.pk).exists() else _("a document of the main dam")

    items = [
        Item(
            f"{citation.structure}: {citation}",
            reverse("sources", args=[citation.structure_id]),
            (_("Its source is superseded: %(version)s.") % {"version": source(citation.version)},),
        )
        for citation in shown[:MOST_ITEMS]
    ]
    return Section(_("Figures flagged for review"), citations.count(), items)
