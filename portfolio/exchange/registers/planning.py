"""What importing a table would change. Planning writes nothing."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime

from django.db.models import Q
from django.utils import timezone

from portfolio.exchange.former_codes import former_codes, merged_codes
from portfolio.exchange.models import Reason, Source
from portfolio.exchange.profiles import TARGETS
from portfolio.exchange.reading.errors import quoted
from portfolio.exchange.registers import merging, stored
from portfolio.exchange.registers.keys import Listed
from portfolio.exchange.registers.mapping import Mapped, map_table
from portfolio.exchange.registers.merging import Change
from portfolio.exchange.registers.opening import Register
from portfolio.exchange.registers.owners import Owners
from portfolio.exchange.registers.rejected import rejected_rows
from portfolio.exchange.registers.values import Row, field_label, is_blank, same, shown
from portfolio.exchange.report import Difference, FileReport, Message
from portfolio.inventory.jobs import Progress
from portfolio.inventory.models import CoastalWork, Dam, Inventory, Organisation, User
from portfolio.inventory.scoping import Role

BATCH_ROWS = 5000

_NOT_ALLOWED = "You may not import this structure: your role does not cover its organisation."
_FOREIGN_FIELDS = {
    kind: frozenset(name for name, target in TARGETS.items() if target.kind not in (None, kind))
    for kind in (Dam.KIND.value, CoastalWork.KIND.value)
}


@dataclass
class Plan:
    report: FileReport
    planned_at: datetime  # give it to `apply_import` as `previewed_at`
    rejected_rows: dict[str, object] = field(default_factory=dict)
    changes: list[Change] = field(default_factory=list, repr=False)


class Planner:
    """With `lock`, inside a transaction, the structures stay as they were read until that ends.

    `only` spares reading the whole inventory for the sake of a few codes.
    """

    def __init__(
        self,
        inventory: Inventory,
        *,
        source: Source,
        organisation: Organisation | None = None,
        user: User | None = None,
        previewed_at: datetime | None = None,
        lock: bool = False,
        only: Sequence[str] | None = None,
    ) -> None:
        self.inventory, self.source, self.organisation = inventory, source, organisation
        self.previewed_at, self.lock = previewed_at, lock
        self.started_at = timezone.now()
        self.owners = Owners(inventory, organisation, user)
        everything = inventory.structures.all()
        if only is not None:
            everything = everything.filter(Q(code__in=only) | Q(dam__main_dam__code__in=only))
        self.structures = everything.visible_to(user, Role.ENGINEER) if user else everything
        self.listed = stored.list_structures(self.structures)
        self.hidden = set(everything.values_list("code", flat=True)) - self.listed.keys() if user else set()
        self.mapped = Mapped()
        self._left_empty: Counter[str] = Counter()
        self._unrepeated = 0  # ratings that an earlier file gave

    def plan(self, register: Register, progress: Progress | None = None) -> Plan:
        """Raises ReadError where a whole column cannot be used."""
        neighbours = stored.some_positions(self.structures)
        mapped = map_table(
            register.table,
            register.profile,
            listed=self.listed,
            neighbours=neighbours,
            is_detected=register.is_detected,
        )
        self._follow_codes(mapped)
        plan = self.plan_rows(mapped, FileReport(register.name, register.profile.name), progress)
        plan.rejected_rows = rejected_rows(register.table, mapped.errors)
        plan.report.codes = mapped.codes
        if self.source is not Source.EXPORT:  # which is a selection, such as the sheet of data gaps
            plan.report.unlisted = self._unlisted({row.kind for row in mapped.rows})
        plan.report.is_register = self.source is Source.REGISTER
        plan.report.missing = plan.report.missing_beside(mapped.codes)
        return plan

    def plan_rows(self, mapped: Mapped, report: FileReport, progress: Progress | None = None) -> Plan:
        rows = self.admitted(mapped)
        changes: list[Change] = []
        for start in range(0, len(rows), BATCH_ROWS):
            changes += self._changes(rows[start : start + BATCH_ROWS])
            if progress:
                progress(min(start + BATCH_ROWS, len(rows)), len(rows))
        self.check_main_dams(changes)
        for change in changes:
            self._report(change, report)
        self._add_notes(changes)
        report.errors = sorted(mapped.errors, key=_by_row)
        report.warnings = sorted(mapped.warnings, key=_by_row)
        report.counts.rejected = len({error.row for error in mapped.errors})
        report.counts.passed_over += mapped.passed_over
        return Plan(report, self.started_at, changes=changes)

    def _follow_codes(self, mapped: Mapped) -> None:
        """Gives a row the code that its structure has now. One that the file lists under both is left alone."""
        if self.source is Source.EXPORT and mapped.codes <= self.listed.keys():
            return  # an export has a merged twin's own, retired, row
        find = merged_codes if mapped.codes <= self.listed.keys() else former_codes
        former = find(self.inventory) if self.listed or self.hidden else {}
        for row in mapped.rows if former else ():
            if (main := row.values.get("main_dam")) in former and former[main] in self.listed:
                row.values["main_dam"] = former[main]
            code = former.get(row.code)
            if (
                code is None
                or code in mapped.codes
                or (self.source is Source.EXPORT and row.code in self.listed)
            ):
                continue
            if known := self.listed.get(code):
                # A code that was typed by mistake, and corrected, may be another structure's true one.
                if not (known.imported or row.code in self.listed or _may_be(row, known)):
                    continue
                mapped.warn(
                    row, "code", f"{quoted(row.code)} is a former code of {quoted(code)}, which it updates."
                )
            row.code = code
            mapped.codes.add(code)

    def admitted(self, mapped: Mapped) -> list[Row]:
        """Those that this user may import into this inventory. The others get their errors."""
        self.mapped = mapped
        lookalikes = {_loosely(code): code for code in self.listed.keys() - mapped.codes}
        spellings = Counter(code.casefold() for code in {*self.listed, *self.hidden, *mapped.codes})
        return [row for row in mapped.rows if self._admit(row, lookalikes, spellings)]

    def _admit(self, row: Row, lookalikes: dict[str, str], spellings: Counter[str]) -> bool:
        """Settles the row's kind and organisation, or rejects it."""
        known = self.listed.get(row.code)
        fault = self._owner_fault(row, known) or _kind_fault(row, known)
        twin = lookalikes.get(_loosely(row.code)) if lookalikes and known is None else None
        if not fault and twin and _may_be(row, self.listed[twin]):
            why = "A spreadsheet may have changed its case or dropped its zeros."
            fault = "code", f"This looks like the stored structure {quoted(twin)}. {why}"
        if not fault and known is None and spellings[row.code.casefold()] > 1:
            fault = (
                "code",
                "Another structure has this code but for its capitals. Give each a code of its own.",
            )
        if fault:
            self.mapped.reject(row, *fault)
        return not fault

    def _owner_fault(self, row: Row, known: Listed | None) -> tuple[str, str] | None:
        if row.code in self.hidden:
            return "code", _NOT_ALLOWED
        if named := row.values.get("organisation"):
            code = self.owners.code_for(named)
            if code is None or not self.owners.allows(code):
                return "organisation", f"{quoted(named)} is no organisation for which you can import."
            row.values["organisation"] = code
        elif known is None and not self.owners.allows(self.owners.default.code):
            return "code", _NOT_ALLOWED
        return None

    def _changes(self, rows: Sequence[Row]) -> Iterator[Change]:
        known = {self.listed[row.code].id: row for row in rows if row.code in self.listed}
        if self.lock and known:
            stored.lock_structures(list(known))
        found = stored.load_structures(self.inventory, known)
        if self.source is not Source.REGISTER:
            stored.load_history(
                [each for pk, each in found.items() if not known[pk].values.items() <= each.values.items()]
            )
        for row in rows:
            assert row.kind is not None
            if row.code not in self.listed:
                yield merging.create(row, row.kind)
                continue
            now, other = found[self.listed[row.code].id], self.mapped.other_columns(row)
            if held := merging.hold_if_another_structure(row, row.kind, now, other):
                yield held
                continue
            change = merging.merge(row, row.kind, now, self.source, self.previewed_at)
            if other != (kept := now.other_columns):
                change.other_columns = {k: text for k, text in other.items() if not same(text, kept.get(k))}
                change.other_columns |= dict.fromkeys(self.mapped.now_fields(row, kept))
                change.before |= {_other(name): kept.get(name) for name in change.other_columns}
            if self.source is Source.EXPORT:
                empty = (self.mapped.headers.keys() & now.values.keys()) - row.values.keys()
                self._left_empty.update(name for name in empty if not is_blank(name, now.values[name]))
            elif "condition" in now.origins and "condition" not in row.values and not row.unrated:
                self._unrepeated += "condition" in self.mapped.headers and "condition" in now.values
            yield change

    def check_main_dams(self, changes: Sequence[Change]) -> None:
        """A main dam must exist, and be no saddle dam itself."""
        linking = [change for change in changes if "main_dam" in change.values]
        if not linking:
            return
        mains = {code: each.main_dam for code, each in self.listed.items() if each.kind == Dam.KIND}
        mains |= {
            change.row.code: None for change in changes if not change.structure_id and change.kind == Dam.KIND
        }
        mains |= {change.row.code: change.values["main_dam"] for change in linking}
        with_saddles = {each.main_dam for each in self.listed.values()}
        for change in linking:
            main = change.values["main_dam"]
            if main not in mains:
                why = f"Its main dam, {quoted(main)}, is neither stored nor in this file"
            elif mains[main] or change.row.code in with_saddles:
                why = f"As a saddle dam of {quoted(main)}, one of the two would be both saddle and main dam"
            else:
                continue
            self.mapped.warn(change.row, "main_dam", f"{why}, so they were not linked.")
            change.drop("main_dam")

    def _report(self, change: Change, report: FileReport) -> None:
        row, counts = change.row, report.counts
        if change.structure_id is None:
            counts.created += 1
        elif change.whole_row_held:
            counts.held += bool(change.waiting)
            counts.passed_over += not change.waiting  # someone has dismissed it
        elif change.alters:
            counts.updated += 1
            after = change.values | {
                _other(name): text for name, text in (change.other_columns or {}).items()
            }
            report.differences += (
                Difference(row.number, row.code, k, change.before[k], v) for k, v in after.items()
            )
            if change.geometry:
                report.differences.append(
                    Difference(row.number, row.code, "geometry", None, change.geometry["type"])
                )
        else:
            counts.unchanged += 1
        for each in change.waiting:
            report.to_review += each.is_new
            if each.reason is Reason.IDENTITY:
                self.mapped.warn(row, "code", f"{row.code}: the row is held for review. {each.message}")
            else:
                verdict = "is in conflict" if each.reason is Reason.CONFLICT else "is implausible"
                what = f"{field_label(each.field)}, {shown(each.value)},"
                self.mapped.warn(
                    row, each.field, f"{row.code}: the {what} {verdict}, and waits for review. {each.message}"
                )

    def _add_notes(self, changes: Sequence[Change]) -> None:
        warnings = self.mapped.warnings
        for name, count in self._left_empty.items():
            note = f"An empty cell erases nothing, so {count:,} of the stored values stay. Clear them in the admin."
            warnings.append(Message(None, self.mapped.headers[name], note))
        if self._unrepeated:
            note = f"Ratings from an earlier file that this one does not give, and that stay: {self._unrepeated:,}."
            warnings.append(Message(None, self.mapped.headers["condition"], note))
        for name, count in Counter(name for change in changes for name in change.outdated).items():
            note = f"Values older than those that staff have recorded, and so passed over: {count:,}."
            warnings.append(Message(None, self.mapped.headers.get(name), note))
        if self.owners.new:
            used = {change.values.get("organisation") for change in changes}
            used |= {
                each.value for change in changes for each in change.waiting if each.field == "organisation"
            }
            self.owners.new = {code: name for code, name in self.owners.new.items() if code in used}
        for code in self.owners.new:
            note = f"The organisation {quoted(code)} is new."
            warnings.append(Message(None, self.mapped.headers.get("organisation"), note))

    def _unlisted(self, kinds: set[str | None]) -> set[str]:
        return {
            code
            for code, each in self.listed.items()
            if code not in self.mapped.codes
            and each.imported
            and not each.retired
            and each.kind in kinds
            and (self.organisation is None or each.organisation_id == self.organisation.pk)
        }


def _kind_fault(row: Row, known: Listed | None) -> tuple[str, str] | None:
    if row.kind is None:
        row.kind = known.kind if known else (CoastalWork if "work_type" in row.values else Dam).KIND.value
    words = row.kind.replace("_", " ")
    if known and known.kind != row.kind:
        return "code", f"In this inventory, {quoted(row.code)} is not a {words}."
    if foreign := _FOREIGN_FIELDS[row.kind].intersection(row.values):
        return min(foreign), f"A {words} has no {TARGETS[min(foreign)].label}."
    return None


def _may_be(row: Row, known: Listed) -> bool:
    return same(row.values.get("name", known.name).casefold(), known.name.casefold())


def _loosely(code: str) -> str:
    return code.casefold().lstrip("0")


def _other(header: str) -> str:
    """A kept column's name among the differences, where it must not pass for one of our fields."""
    return f"column {header}"


def _by_row(message: Message) -> int:
    return message.row or 0
