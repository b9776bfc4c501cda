"""Check a backup, and restore its database and stored files."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from portfolio.runtime.output import stdout_kept_clean


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="an archive that `backup` wrote")
    way = parser.add_mutually_exclusive_group()
    way.add_argument("--replace", action="store_true", help="discard the data that is there")
    way.add_argument("--check", action="store_true", help="only check the archive; needs no database")
    parser.add_argument("--json", action="store_true", help="print the report as JSON")


def run(arguments: Namespace) -> int:
    from portfolio.runtime import installation

    installation.load_django()
    from portfolio.runtime.backup.archive import checked
    from portfolio.runtime.backup.guards import refuse_newer_release
    from portfolio.runtime.backup.restoring import restore
    from portfolio.runtime.backup.summary import report

    warnings: list[str] = []
    with checked(arguments.file) as archive, stdout_kept_clean():
        refuse_newer_release(archive)
        if not arguments.check:
            with installation.servers():
                warnings = restore(archive, replace=arguments.replace)
    done = "Checked" if arguments.check else "Restored"
    return report(done, arguments.file, archive.manifest, as_json=arguments.json, warnings=warnings)
