"""Run one of Django's commands, such as changepassword or shell."""

import warnings
from argparse import REMAINDER, ArgumentParser, Namespace
from contextlib import ExitStack

_NEED_NO_DATABASE = {
    "check",
    "collectstatic",
    "compilemessages",
    "diffsettings",
    "findstatic",
    "makemessages",
    "makemigrations",
    "optimizemigration",
    "sendtestemail",
    "squashmigrations",
    "startapp",
}
# These are how one looks into or repairs a migration, so they must find the tables as they are.
_TAKE_TABLES_AS_THEY_ARE = {"check", "dbshell", "migrate", "showmigrations", "sqlmigrate"}


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("words", nargs=REMAINDER, metavar="...")


def run(arguments: Namespace) -> int:
    from portfolio.runtime import installation

    installation.load_django()
    from django.contrib import admin
    from django.core.management import execute_from_command_line

    admin.autodiscover()  # or Django's checks could pass over its classes
    words = arguments.words
    with ExitStack() as stack:
        if not _needs_database(words):
            warnings.filterwarnings("ignore", "Got an error checking a consistent migration history")
        elif words[0] in _TAKE_TABLES_AS_THEY_ARE:
            stack.enter_context(installation.servers())
            if words[0] == "migrate":
                stack.enter_context(installation.setup_lock())
        else:
            stack.enter_context(installation.migrated_database())
        try:
            execute_from_command_line(["resguardo manage", *words])
        except SystemExit as end:
            if end.code == 2:  # argparse's code for a usage error
                return 1
            raise
    return 0


def _needs_database(words: list[str]) -> bool:
    from django.core.management import get_commands

    if not words or words[0] not in get_commands() or {"-h", "--help"} & set(words):
        return False
    return words[0] not in _NEED_NO_DATABASE or any(word.startswith("--database") for word in words)
