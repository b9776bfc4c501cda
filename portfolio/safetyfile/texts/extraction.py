"""The job that makes a version searchable. Whatever is wrong with a file costs only that file."""

import hashlib
import logging
import time
from itertools import islice
from pathlib import Path
from tempfile import NamedTemporaryFile
from typing import IO

from django.db.models import Q, QuerySet
from django.utils.translation import gettext as _

from portfolio.inventory.background.turns import ANYONES
from portfolio.inventory.jobs import AFRESH, Progress, work_on_one
from portfolio.safetyfile.models import DocumentVersion, Extraction, Passage
from portfolio.safetyfile.models.texts import TextState
from portfolio.safetyfile.texts import reader
from portfolio.safetyfile.texts.words import lexemes_of, vector_of, words_in

logger = logging.getLogger(__name__)

_BATCH = 50
_CHUNK_BYTES = 1 << 20


class _Unreadable(Exception):
    pass


def waiting_texts() -> QuerySet[Extraction]:
    return Extraction.objects.filter(state=TextState.WAITING).order_by("id")


def read_next(whose: Q = ANYONES) -> bool:
    """Whether there was a file that no other worker had."""
    return work_on_one("text", whose, _extract)


def read_all(*, retry: bool = False) -> None:
    """In this process, beside any workers. `retry` takes in those that could not be read before."""
    if retry:
        Extraction.objects.filter(state=TextState.UNREADABLE).update(**AFRESH, state=TextState.WAITING)
    while waiting_texts().exists():
        if not read_next():
            time.sleep(0.1)  # a worker holds what is left


def _extract(job: Extraction, progress: Progress) -> None:
    job.version.passages.all().delete()
    job.page_count, job.pages_without_text, job.detail = None, 0, ""
    try:
        if job.broken_limit:
            raise _Unreadable(job.broken_limit)
        if job.is_hopeless:
            raise _Unreadable(_("Reading it stopped the worker each time that it was tried."))
        with NamedTemporaryFile(prefix="resguardo-text-") as copy:
            if file_format := _fetch(job.version, copy):
                _index(job, reader.Reading(Path(copy.name), file_format), progress)
            else:
                job.state = TextState.OTHER_FORMAT
    except _Unreadable as error:
        job.state, job.detail = TextState.UNREADABLE, str(error)
    job.percent, job.attempts = 100, 0
    job.save()


def _fetch(version: DocumentVersion, copy: IO[bytes]) -> str | None:
    """Copy the file if its format is one that we read, and return that format."""
    digest = hashlib.sha256()
    try:
        with version.file.storage.open(version.file.name, "rb") as stored:
            chunk = stored.read(_CHUNK_BYTES)
            file_format = reader.format_of(version.file_name, chunk)
            while file_format and chunk:
                digest.update(chunk)
                copy.write(chunk)
                chunk = stored.read(_CHUNK_BYTES)
        copy.flush()
    except FileNotFoundError as error:
        raise _Unreadable(_("The stored file is missing.")) from error
    except Exception as error:  # each storage has errors of its own
        logger.exception("Cannot fetch the file of document version %s", version.pk)
        raise _Unreadable(_("The file could not be fetched from storage.")) from error
    if file_format and digest.hexdigest() != version.sha256:
        raise _Unreadable(_("The stored file has been altered."))
    return file_format


def _index(job: Extraction, reading: reader.Reading, progress: Progress) -> None:
    pages_with_text: set[int | None] = set()
    pieces = reading.pieces()
    while batch := [(page, text, list(words_in(text))) for page, text in islice(pieces, _BATCH)]:
        lexemes = lexemes_of(form for *_piece, words in batch for word in words for form in word.forms)
        passages = Passage.objects.bulk_create(
            Passage(version=job.version, page=page, text=text, words=vector_of(words, lexemes))
            for page, text, words in batch
            if words
        )
        pages_with_text.update(passage.page for passage in passages)
        progress(reading.last_page, reading.page_count or 1)

    job.page_count = reading.page_count
    job.pages_without_text = reading.last_page - len(pages_with_text - {None})
    if pages_with_text:
        job.state = TextState.READ
        job.detail = " ".join(filter(None, [_why_unfinished(reading), *_what_is_left_out(job, reading)]))
    elif reading.ending == "end":
        job.state = TextState.NO_TEXT
        job.detail = (
            _("It may be a scan. Only its title and file name are searched.") if job.page_count else ""
        )
    else:
        raise _Unreadable(_why_unfinished(reading))


def _why_unfinished(reading: reader.Reading) -> str:
    return {
        "end": "",
        "cut": _("Its text is longer than the limit of %(limit)s characters.")
        % {"limit": f"{reader.MOST_CHARACTERS:,}"},
        "encrypted": _("It is protected by a password."),
        "broken": _("It is damaged or encrypted, or is not in the format that its name says."),
        "stopped": _("The reader crashed, or needed more than %(seconds)s seconds or %(memory)s MiB.")
        % {"seconds": reader.SECONDS, "memory": reader.MEMORY_BYTES >> 20},
    }[reading.ending]


def _what_is_left_out(job: Extraction, reading: reader.Reading) -> list[str]:
    notes = []
    if reading.ending != "end" and reading.page_count:
        notes.append(
            _("The search stops at page %(last)s of %(count)s.")
            % {"last": reading.last_page, "count": reading.page_count}
        )
    elif reading.ending != "end":
        notes.append(_("Only its beginning is searched."))
    if job.pages_without_text:
        notes.append(
            _("Pages with no text, which may be scans: %(number)s of %(count)s.")
            % {"number": job.pages_without_text, "count": job.page_count}
        )
    return notes
