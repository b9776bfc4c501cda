"""Exporting to a stream, or to a file that appears whole or not at all."""

import errno
import os
import secrets
import shutil
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO, Any

from django.db.models import QuerySet

from portfolio.exchange.exports.columns import COLUMNS
from portfolio.exchange.exports.formats import Export
from portfolio.exchange.exports.history import RESULT_HISTORY
from portfolio.exchange.exports.layers import LINES_SUFFIX
from portfolio.exchange.exports.priority_history import PRIORITY_HISTORY
from portfolio.exchange.exports.records import Asker
from portfolio.exchange.exports.shapefile import REASONS_SUFFIX
from portfolio.inventory.errors import Refusal
from portfolio.inventory.models import Inventory, Structure
from riskcalc.errors import unknown

_SPATIAL_INDEXES = (".qix", ".sbn", ".sbx")  # a GIS adds them, and would hide features by an old one


def export_structures(
    *,
    structures: QuerySet[Structure],
    file_format: str,
    stream: IO[bytes],
    columns: Sequence[str] = COLUMNS,
    user: Any = None,
) -> int:
    """Write these structures, and return how many there were.

    For structures that are `visible_to` a user, give that user, or ranks and main dams would tell of the rest.
    """
    return Export(structures, file_format, columns=columns, user=user).write(stream)


def export_file(
    *,
    inventory_code: str,
    file_format: str,
    output: Path,
    history: bool = False,
    priority_history: bool = False,
    crs: str | None = None,
    warn: Callable[[str], object] = warnings.warn,
) -> int:
    """Write every structure of an inventory, retired ones too, or their history. Returns the number of rows."""
    inventory = Inventory.objects.filter(code=inventory_code).first()
    if inventory is None:
        raise Refusal(unknown("inventory", inventory_code, Inventory.objects.values_list("code", flat=True)))
    if history and priority_history:
        raise Refusal("The history of results and that of priorities are two tables. Export one at a time.")
    past = PRIORITY_HISTORY if priority_history else RESULT_HISTORY if history else None
    export = Export(inventory.structures.all(), file_format, past, crs)
    is_loose = export.file_format == "shp" and output.suffix.lower() != ".zip"
    if is_loose and output.suffix != ".shp":
        raise Refusal(
            f"A shapefile's name ends in .shp, or in .zip for all its files in one; {output} does not."
        )
    try:
        # The files take their places last, so none appears without its record.
        with ExitStack() as files, export.recorded(Asker.at_the_command_line(inventory=inventory_code)):
            if is_loose:
                count = _write_side_by_side(export, output, files)
            else:
                count = export.write(files.enter_context(replacing(output)), output.stem)
    except OSError as error:
        raise Refusal(f"Cannot write {output}: {error.strerror or error}.") from error
    for warning in export.warnings:
        warn(warning)
    return count


def _write_side_by_side(export: Export, output: Path, files: ExitStack) -> int:
    with TemporaryDirectory() as scratch:
        count = export.write_layers(Path(scratch), output.stem)
        names = sorted(part.name for part in Path(scratch).iterdir())
        for name in names:
            stream = files.enter_context(replacing(output.with_name(name)))
            with Path(scratch, name).open("rb") as part:
                shutil.copyfileobj(part, stream)
            stream.flush()  # a full disk shows now, before any of the old files is replaced
            os.fsync(stream.fileno())
    for shapes in (output.with_name(name) for name in names if name.endswith(".shp")):
        for suffix in _SPATIAL_INDEXES:
            shapes.with_suffix(suffix).unlink(missing_ok=True)
    lines = output.with_stem(output.stem + LINES_SUFFIX)
    if lines.name not in names and lines.exists():
        export.warnings.append(f"{lines} is not of this export, which has no lines. It was left as it was.")
    reasons = output.with_name(output.stem + REASONS_SUFFIX)
    if reasons.name not in names and reasons.exists():
        export.warnings.append(
            f"{reasons} is not of this export, which cut no reasons. It was left as it was."
        )
    return count


@contextmanager
def replacing(output: Path) -> Iterator[IO[bytes]]:
    if output.exists():
        # Renaming takes no notice of what it replaces.
        if not output.is_file():
            raise OSError(errno.EINVAL, "It is not a regular file")
        if not os.access(output, os.W_OK):
            raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
    target = Path(os.path.realpath(output))
    draft = target.with_name(f".resguardo-{secrets.token_hex(8)}.part")
    stream = draft.open("xb")
    try:
        with stream:
            if target.exists():
                shutil.copymode(target, draft)
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
