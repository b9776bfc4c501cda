"""Planning an import for a preview, and applying one."""

from dataclasses import asdict
from datetime import datetime

from django.db import IntegrityError

from portfolio.assessments.memory import collector_paused
from portfolio.assessments.priorities.peers import compare_peers
from portfolio.exchange.models import Import, Source
from portfolio.exchange.reading import ReadError
from portfolio.exchange.registers import repeats
from portfolio.exchange.registers.opening import Register
from portfolio.exchange.registers.planning import Plan, Planner
from portfolio.exchange.registers.writing import write_changes
from portfolio.exchange.report import FileReport, Message, Report
from portfolio.inventory.audit import editing
from portfolio.inventory.errors import Refusal
from portfolio.inventory.jobs import Progress
from portfolio.inventory.models import Inventory, Organisation, User

_STEPS = 100


@collector_paused()
def plan_import(
    *,
    register: Register,
    inventory: Inventory,
    organisation: Organisation | None = None,
    user: User | None = None,
    progress: Progress | None = None,
) -> Plan:
    """What `apply_import` would do now. `plan.report` has the counts, messages and differences."""
    planner = Planner(inventory, source=Source(register.profile.source), organisation=organisation, user=user)
    return _plan(planner, register, progress)


@collector_paused()
def apply_import(
    *,
    register: Register,
    inventory: Inventory,
    author: str,
    organisation: Organisation | None = None,
    user: User | None = None,
    skip_invalid: bool = False,
    previewed_at: datetime | None = None,
    progress: Progress | None = None,
    alone: bool = False,
) -> Report:
    """Store the table, or nothing if `report.refused`.

    It plans afresh, with the inventory and the structures locked, so no plan can be out of date. A value
    that was edited since `previewed_at` stays, as a conflict. `progress` is called inside the transaction:
    what it writes through the same connection is seen only at the end. A file that a command imports `alone`
    is not compared again if it repeats the last import.
    """

    def advance(percent: int) -> None:
        if progress:
            progress(percent, _STEPS)

    with editing(author=author, via="import"):
        lock_inventory(inventory)
        if alone and (again := repeats.repeated(register, inventory, organisation)):
            record = _record(again, register, inventory, author, user)
            again.report.import_id = record.pk
            _seal(record, register, organisation)
            return Report([again.report], skip_invalid=skip_invalid)
        planner = Planner(
            inventory,
            source=Source(register.profile.source),
            organisation=organisation,
            user=user,
            previewed_at=previewed_at,
            lock=True,
        )
        plan = _plan(planner, register, lambda done, total: advance(10 + 30 * done // total))
        report = Report([plan.report], skip_invalid=skip_invalid)
        if not report.refused:
            record = _record(plan, register, inventory, author, user)
            steps = iter((45, 80, _STEPS))
            try:
                write_changes(planner, plan.changes, record, lambda: advance(next(steps)))
            except IntegrityError as error:
                if "structure_code_once" not in str(error):
                    raise
                raise Refusal("Someone has just added a structure of this file. Import it again.") from error
            compare_peers(inventory)
            plan.report.import_id = record.pk
            if alone:
                _seal(record, register, organisation)
    return report


def lock_inventory(inventory: Inventory) -> None:
    """Waits for any other import, of tables or of studies, to end."""
    Inventory.objects.select_for_update(no_key=True).get(pk=inventory.pk)


def _plan(planner: Planner, register: Register, progress: Progress | None) -> Plan:
    try:
        return planner.plan(register, progress)
    except ReadError as error:
        report = FileReport(register.name, register.profile.name)
        report.fail(Message(error.row, error.column, error.message))
        return Plan(report, planner.started_at)


def _seal(record: Import, register: Register, organisation: Organisation | None) -> None:
    record.seal = repeats.seal(register, record.inventory, organisation)
    record.save(update_fields=["seal"])


def _record(plan: Plan, register: Register, inventory: Inventory, author: str, user: User | None) -> Import:
    report = plan.report
    return Import.objects.create(
        inventory=inventory,
        file_name=register.name,
        sha256=register.sha256,
        profile=register.profile.name,
        profile_document=register.profile.document(),
        source=register.profile.source,
        author=author,
        user=user,
        warnings=[warning._asdict() for warning in report.warnings],
        missing=report.missing,
        rejected_rows=plan.rejected_rows,
        **asdict(report.counts),
    )
