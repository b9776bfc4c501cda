"""Previewing and applying uploaded files in the background.

As with results, the work to do is read from the database, and a worker that dies changes nothing.
"""

import logging
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from datetime import timedelta
from itertools import groupby
from operator import itemgetter
from pathlib import Path
from typing import Any

from django.db import OperationalError, transaction
from django.db.models import Max, Q, QuerySet
from django.db.models.functions import Now
from django.utils.translation import gettext as _

import riskcalc
from portfolio.assessments.causes import MARK_COLUMNS, as_edits, cause_of
from portfolio.exchange import services
from portfolio.exchange.models import Stage, Upload
from portfolio.exchange.reading import ReadError, Table, read_table
from portfolio.exchange.registers.opening import Register
from portfolio.exchange.report import Counts, FileReport, Message
from portfolio.exchange.studies import store_study
from portfolio.inventory.audit import editing
from portfolio.inventory.background.turns import ANYONES
from portfolio.inventory.edits import describe
from portfolio.inventory.errors import Refusal
from portfolio.inventory.jobs import AFRESH, Progress, work_on_one
from portfolio.inventory.models import StaleMark
from portfolio.inventory.scoping import Role
from portfolio.inventory.stale import nudge
from riskcalc.reading import read_document

logger = logging.getLogger(__name__)

MOST_SHOWN = 500  # of errors, of warnings and of differences
KEPT_FOR = timedelta(days=14)


def read_again(*, upload: Upload, **options: Any) -> None:
    """Preview it afresh, with another profile, sheet, encoding or decimal mark."""
    _hand_to_workers(upload, (Stage.UNMAPPED, Stage.PREVIEWED, Stage.FAILED), stage=Stage.READING, **options)


def request_apply(*, upload: Upload, skip_invalid: bool) -> None:
    _hand_to_workers(upload, (Stage.PREVIEWED,), stage=Stage.APPLYING, skip_invalid=skip_invalid)


def _hand_to_workers(upload: Upload, allowed: tuple[Stage, ...], **values: Any) -> None:
    if not Upload.objects.filter(pk=upload.pk, stage__in=allowed).update(**AFRESH, **values):
        raise Refusal(_("This upload has moved on since the page was drawn."))
    wake_workers()


def wake_workers() -> None:
    transaction.on_commit(nudge)


def old_uploads() -> QuerySet[Upload]:
    return Upload.objects.filter(uploaded_at__lt=Now() - KEPT_FOR).exclude(stage__in=Upload.WORKERS_STAGES)


def forget_old_uploads() -> None:
    """What was imported stays, with its record. The uploaded file is only a means to that."""
    for upload in old_uploads().only("file"):
        upload.file.delete(save=False)
        upload.delete()


def waiting_uploads() -> QuerySet[Upload]:
    return Upload.objects.filter(stage__in=Upload.WORKERS_STAGES).order_by("id")


def work_on_next(whose: Q = ANYONES) -> bool:
    return work_on_one("upload", whose, _work_on)


@contextmanager
def local_copy(upload: Upload) -> Iterator[Path]:
    """The readers need a path, which a storage need not have."""
    with tempfile.TemporaryDirectory() as folder:
        suffix = Path(upload.file_name).suffix.lower()
        path = Path(folder, "upload" + (suffix if suffix[1:].isalnum() and len(suffix) < 10 else ""))
        with upload.file.open("rb") as source, path.open("wb") as copy:
            shutil.copyfileobj(source, copy)
        yield path


def open_upload(upload: Upload, path: Path) -> Register:
    return services.open_register(
        path=path,
        name=upload.file_name,
        inventory=upload.inventory,
        profile=services.parse_profile(upload.profile) if upload.profile else None,
        sheet=upload.sheet or None,
        encoding=upload.encoding or None,
        decimal_mark=upload.decimal_mark or None,
        user=upload.user,
    )


def table_to_map(upload: Upload, crs: str | None) -> tuple[Table, dict[str, Any]]:
    """The table, and the profile to start from: the one that reads it now, or else a suggestion."""
    with local_copy(upload) as path:
        try:
            register = open_upload(upload, path)
        except services.NoProfile as unknown:
            table = unknown.table
        except ReadError:  # perhaps only for want of a CRS, which is given with the mapping
            options = {"sheet": upload.sheet or None, "encoding": upload.encoding or None}
            table = read_table(
                path, name=upload.file_name, crs=crs, known_columns=(), header_row=None, **options
            )
        else:
            return register.table, register.profile.document()
    return table, services.suggest_profile(table)


def _work_on(upload: Upload, progress: Progress) -> None:
    report = FileReport(upload.file_name)
    stage = Stage.FAILED
    try:
        if upload.broken_limit:
            raise Refusal(upload.broken_limit)
        if upload.is_hopeless:
            raise Refusal(_("The workers stopped each time that they tried this file. Try it in parts."))
        with transaction.atomic(), local_copy(upload) as path:
            report = _study(upload, path) if services.is_study(path) else _table(upload, path, progress)
        stage = _next_stage(upload, report)
    except services.NoProfile:
        stage = Stage.UNMAPPED
    except ReadError as error:
        report.fail(Message(error.row, error.column, error.message))
    except riskcalc.StudyError as error:
        report.fail(*(Message(None, problem.field or None, problem.message) for problem in error.problems))
    except Refusal as refusal:
        report.fail(Message(None, None, str(refusal)))
    except OperationalError:
        raise  # no fault of the file's: it is tried again
    except Exception as error:
        logger.exception("The upload %s crashed", upload.pk)
        report.fail(Message(None, None, f"The import crashed, and the log has the details ({error!r})."))
    upload.stage, upload.report, upload.applied_id = stage, _shown(report), report.import_id
    upload.save()


def _next_stage(upload: Upload, report: FileReport) -> Stage:
    if report.unusable:
        return Stage.FAILED
    refused = report.errors and not upload.skip_invalid
    return Stage.DONE if upload.stage == Stage.APPLYING and not refused else Stage.PREVIEWED


def _table(upload: Upload, path: Path, progress: Progress) -> FileReport:
    register = open_upload(upload, path)
    scope: dict[str, Any] = {
        "inventory": upload.inventory,
        "organisation": upload.organisation,
        "user": upload.user,
    }
    if upload.stage == Stage.READING:
        plan = services.plan_import(register=register, progress=progress, **scope)
        # What is applied is what was previewed, even if the saved profile is edited in between.
        upload.profile = register.profile.document()
        upload.previewed_at, upload.rejected_rows = plan.planned_at, plan.rejected_rows
        return plan.report
    return services.apply_import(
        register=register,
        author=upload.user.get_username(),
        skip_invalid=upload.skip_invalid,
        previewed_at=upload.previewed_at,
        progress=progress,
        **scope,
    ).files[0]


def _study(upload: Upload, path: Path) -> FileReport:
    """A study replaces a whole model, so it is applied only if it still changes just what its preview showed."""
    # Not load_study: a plan must not name the server's files.
    study = riskcalc.parse_study(read_document(path))
    role = Role.MANAGER if isinstance(study, riskcalc.PlanStudy) else Role.ENGINEER
    if not upload.user.holds(role, upload.inventory_id, None):
        raise Refusal(
            _("This study file takes the role of %(role)s for the whole inventory.") % {"role": role.label}
        )
    author = upload.user.get_username()
    marks = StaleMark.objects.filter(structure__inventory=upload.inventory, author=author, via="import")
    with editing(author=author, via="import"):
        earlier = marks.aggregate(last=Max("pk"))["last"] or 0
        stored = store_study(study=study, inventory=upload.inventory, organisation=upload.organisation)
        notes = [Message(None, None, warning) for warning in stored.warnings] + _edits(
            marks.filter(pk__gt=earlier)
        )
        previewed = {row["message"] for row in upload.report.get("warnings", ())}
        if upload.stage == Stage.APPLYING and not previewed >= {note.message for note in notes[:MOST_SHOWN]}:
            upload.stage = Stage.READING
            notes.insert(
                0,
                Message(
                    None, None, _("Not applied: the data has changed since the preview. Check it again.")
                ),
            )
        transaction.set_rollback(upload.stage == Stage.READING)
    return FileReport(
        upload.file_name, None, Counts(stored.created, stored.updated, stored.unchanged), [], notes
    )


def _edits(marks: QuerySet[StaleMark]) -> list[Message]:
    """What the triggers saw the study change."""
    rows = marks.order_by("structure__code", "id").values("structure__code", *MARK_COLUMNS)
    return [
        Message(None, None, f"{code}: {describe(edit)}.")
        for code, own in groupby(rows, itemgetter("structure__code"))
        for edit in cause_of(as_edits(own))
    ]


def _shown(report: FileReport) -> dict[str, Any]:
    lists: dict[str, list[Any]]
    lists = {"errors": report.errors, "warnings": report.all_warnings(), "differences": report.differences}
    return {
        "profile": report.profile,
        "counts": asdict(report.counts),
        "to_review": report.to_review,
        **{name: [_storable(row._asdict()) for row in rows[:MOST_SHOWN]] for name, rows in lists.items()},
        **{f"{name}_in_all": len(rows) for name, rows in lists.items()},
    }


def _storable(row: dict[str, Any]) -> dict[str, Any]:
    """A message may quote a NUL from the file, which PostgreSQL's JSON cannot hold."""
    return {key: value.replace("\0", "?") if isinstance(value, str) else value for key, value in row.items()}
