"""The `resguardo` command. Each command imports what it needs when it runs, so `calc` loads no Django."""

import argparse
import io
import os
import signal
import sys
from collections.abc import Sequence
from importlib.metadata import version
from typing import NoReturn

from portfolio.inventory.errors import Refusal
from portfolio.runtime.commands import (
    backup,
    calc,
    documents,
    export,
    import_,
    manage,
    prepare,
    readings,
    recompute,
    report,
    restore,
    run,
    series,
    serve,
    token,
)
from portfolio.runtime.output import print_json
from portfolio.runtime.signals import Stopped, stop_on

COMMANDS = {
    "serve": serve,
    "prepare": prepare,
    "run": run,
    "calc": calc,
    "import": import_,
    "series": series,
    "readings": readings,
    "documents": documents,
    "recompute": recompute,
    "export": export,
    "report": report,
    "token": token,
    "backup": backup,
    "restore": restore,
    "manage": manage,
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.print_usage(sys.stderr)
        raise Refusal(message)


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="resguardo",
        description="Screening, risk analysis and investment priorities for dams and coastal works.",
        allow_abbrev=False,  # a script that relied on an abbreviation would break with the next new flag
    )
    parser.add_argument("--version", action="version", version=f"resguardo {version('resguardo')}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, module in COMMANDS.items():
        summary = module.__doc__
        module.add_arguments(commands.add_parser(name, help=summary, description=summary, allow_abbrev=False))
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    stop_on(signal.SIGTERM, signal.SIGHUP)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name may have letters that the terminal lacks
    try:
        status = _run(words)
        sys.stdout.flush()
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 128 + signal.SIGPIPE
    except Refusal as refusal:
        return _fail(words, str(refusal))
    except OSError as error:
        return _fail(words, f"{error.filename}: {error.strerror}" if error.filename else str(error))
    except KeyboardInterrupt:
        return _fail(words, "Interrupted.", 128 + signal.SIGINT)
    except Stopped as stopped:
        return _fail(words, "Interrupted.", 128 + stopped.signal_number)
    except Exception as error:
        _fail(words, f"Internal error: {error!r}")
        raise  # our fault, not the user's: the traceback is what a report of it needs
    return status


def _run(words: list[str]) -> int:
    if words[:1] == ["manage"]:  # Django parses its own flags
        return manage.run(argparse.Namespace(words=words[1:]))
    arguments = _parser().parse_args(words)
    status: int = COMMANDS[arguments.command].run(arguments)
    return status


def _fail(words: list[str], message: str, status: int = 1) -> int:
    print(f"resguardo: {message}", file=sys.stderr)
    if "--json" in words:
        print_json(import_.failure(message) if words[0] == "import" else calc.failure([(None, message)]))
    return status
