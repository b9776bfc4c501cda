"""What a log line holds, as text or as JSON. Every process writes through these formatters."""

import json
import logging
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import UTC, datetime
from typing import Any

from portfolio.config.environment import SetupError

_context: ContextVar[dict[str, Any] | None] = ContextVar("log_context", default=None)

_SECRETS = [
    (re.compile(r"(://[^\s/:@]*:)[^\s/]*@"), r"\1***@"),
    (re.compile(r"\?[^\s?=]*=\S*"), "?***"),
    (re.compile(r"\b(Bearer|Basic) +[\w.~+/=-]{8,}", re.IGNORECASE), r"\1 ***"),
    (re.compile(r"(password|secret|token)=\S+", re.IGNORECASE), r"\1=***"),
]
_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]")


@contextmanager
def about(**fields: object) -> Iterator[None]:
    """Add these fields to every line that is logged meanwhile."""
    token = _context.set((_context.get() or {}) | fields)
    try:
        yield
    finally:
        _context.reset(token)


def context_fields() -> dict[str, Any]:
    return _context.get() or {}


def _without_secrets(text: str) -> str:
    for pattern, replacement in _SECRETS:
        text = pattern.sub(replacement, text)
    return text


def _escaped(text: str) -> str:
    return _CONTROLS.sub(lambda found: found[0].encode("unicode_escape").decode(), text)


class TextFormatter(logging.Formatter):
    """Only a traceback takes further lines. They are indented, so that none can pass for an entry."""

    def format(self, record: logging.LogRecord) -> str:
        lines = [f"{self.formatTime(record)} {record.levelname} {record.name}: {record.getMessage()}"]
        if record.exc_info:
            lines += self.formatException(record.exc_info).split("\n")
        return "\n    ".join(_escaped(_without_secrets(line)) for line in lines)


class JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        entry = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname,
            "logger": record.name,
            "pid": record.process,
            "message": _without_secrets(record.getMessage()),
            # Django reports an error page once the middleware has returned.
            **getattr(getattr(record, "request", None), "log_fields", {}),
            **(_context.get() or {}),
            **getattr(record, "fields", {}),
        }
        if record.exc_info:
            entry["exception"] = _without_secrets(self.formatException(record.exc_info))
        return json.dumps(entry, default=str)  # ASCII only: no character is left that could end a line


def configuration() -> dict[str, Any]:
    """Django's LOGGING."""
    chosen = os.environ.get("RESGUARDO_LOG_FORMAT") or "text"
    formatters = {"text": TextFormatter, "json": JsonFormatter}
    if chosen not in formatters:
        raise SetupError(f"RESGUARDO_LOG_FORMAT must be text or json, not {chosen!r}.")
    level = (os.environ.get("RESGUARDO_LOG_LEVEL") or ("INFO" if chosen == "json" else "WARNING")).upper()
    if level not in logging.getLevelNamesMapping():
        raise SetupError(f"RESGUARDO_LOG_LEVEL must be DEBUG, INFO, WARNING or ERROR, not {level!r}.")
    # At INFO, Celery writes three lines for each task, however short.
    chatty = {"level": "WARNING" if level == "INFO" else level}
    return {
        "version": 1,
        "disable_existing_loggers": False,
        "formatters": {chosen: {"()": formatters[chosen]}},
        "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": chosen}},
        "root": {"handlers": ["stderr"], "level": level},
        "loggers": {
            "celery": dict(chatty),
            "axes": dict(chatty),
            "gunicorn.error": {"handlers": ["stderr"], "propagate": False},  # in place of its own handler
        },
    }
