"""Exporting to a stream, or to a file that appears whole or not at all."""

import errno
import os
import secrets
import shutil
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import IO

from django.db import transaction
from django.db.models import QuerySet
from xlsxwriter.exceptions import FileCreateError

from portfolio.exchange.exports.columns import COLUMNS, Row, rows_of
from portfolio.exchange.exports.writers import write_csv, write_geojson, write_xlsx
from portfolio.inventory.errors import Refusal
from portfolio.inventory.models import Inventory, Structure
from riskcalc.errors import unknown

Writer = Callable[[Sequence[str], Iterable[Row], IO[bytes]], int]

_WRITERS: dict[str, Writer] = {"csv": write_csv, "geojson": write_geojson, "xlsx": write_xlsx}
FORMATS = tuple(_WRITERS)


def export_structures(
    *, structures: QuerySet[Structure], file_format: str, stream: IO[bytes], columns: Sequence[str] = COLUMNS
) -> int:
    """Write these structures, such as those `visible_to` a user, and return how many there were."""
    write = _WRITERS.get(file_format.lower())
    if write is None:
        raise Refusal(f"There is no export format {file_format!r}. Choose from: {', '.join(FORMATS)}.")
    # Outside a transaction, the server would first have to copy the whole result.
    with transaction.atomic(), closing(rows_of(structures, columns)) as rows:
        return write(columns, rows, stream)


def export_file(*, inventory_code: str, file_format: str, output: Path) -> int:
    """Write every structure of an inventory, retired ones too, and return how many there were."""
    inventory = Inventory.objects.filter(code=inventory_code).first()
    if inventory is None:
        raise Refusal(unknown("inventory", inventory_code, Inventory.objects.values_list("code", flat=True)))
    try:
        with replacing(output) as stream:
            return export_structures(
                structures=inventory.structures.all(), file_format=file_format, stream=stream
            )
    except (OSError, FileCreateError) as error:
        raise Refusal(f"Cannot write {output}: {getattr(error, 'strerror', None) or error}.") from error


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
