"""Write an inventory's structures and their results to a file."""

import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

from portfolio.runtime.commands import text


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--inventory", required=True, type=text, metavar="CODE")
    parser.add_argument("--format", required=True, metavar="F", help="csv, xlsx, geojson, gpkg or shp")
    parser.add_argument(
        "--output", required=True, type=Path, metavar="FILE", help="for shp, NAME.shp or NAME.zip"
    )
    parser.add_argument("--crs", type=text, help="the coordinate system of a gpkg or shp, such as EPSG:25830")
    parser.add_argument(
        "--history", action="store_true", help="one row for each result there has been (csv or xlsx)"
    )
    parser.add_argument(
        "--priority-history",
        action="store_true",
        help="one row for each priority there has been (csv or xlsx)",
    )


def run(arguments: Namespace) -> int:
    from portfolio.runtime.installation import migrated_database

    with migrated_database():
        from portfolio.exchange.exports import export_file

        rows = export_file(
            inventory_code=arguments.inventory,
            file_format=arguments.format,
            output=arguments.output,
            history=arguments.history,
            priority_history=arguments.priority_history,
            crs=arguments.crs,
            warn=lambda warning: print(f"resguardo: warning: {warning}", file=sys.stderr),
        )
    print(f"Wrote {rows} {'row' if rows == 1 else 'rows'} to {arguments.output}", file=sys.stderr)
    return 0
