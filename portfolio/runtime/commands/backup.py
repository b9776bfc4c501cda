"""Write the database and the stored files to one archive, even while the service runs."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from portfolio.inventory.errors import Refusal


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="the archive to write, a zip")
    parser.add_argument("--overwrite", action="store_true", help="replace FILE, once the new one is whole")
    parser.add_argument("--json", action="store_true", help="print the report as JSON")


def run(arguments: Namespace) -> int:
    from portfolio.config import environment
    from portfolio.runtime.backup.summary import report
    from portfolio.runtime.installation import servers

    home = environment.home()
    if environment.database_is_embedded() and not (home / "database").exists():
        raise Refusal(
            f"There is nothing to back up: {home} has no database. Set RESGUARDO_HOME or DATABASE_URL."
        )
    with servers():  # not migrated: the backup before an upgrade is of the data as it was
        from portfolio.runtime.backup.taking import back_up

        manifest = back_up(arguments.file, overwrite=arguments.overwrite)
    return report("Wrote", arguments.file, manifest, as_json=arguments.json)
