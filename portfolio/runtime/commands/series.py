"""Store a record of levels, annual peaks or waves, and make pool levels or floods of it."""

import os
import sys
from argparse import ArgumentParser, Namespace
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

from portfolio.inventory.errors import Refusal
from portfolio.runtime.commands import calc, text
from portfolio.runtime.output import print_json, stdout_kept_clean

if TYPE_CHECKING:
    from portfolio.exchange.series import FloodProposal, PoolProposal
    from portfolio.inventory.models import Record

_ONLY_FOR = {
    **dict.fromkeys(("season", "datum_shift"), ("levels",)),
    **dict.fromkeys(("fit", "volume", "base_hours", "water_year_start", "leave_out"), ("peaks",)),
    **dict.fromkeys(("exclude", "apply"), ("levels", "peaks")),
}


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE")
    parser.add_argument("--inventory", required=True, type=text, metavar="CODE")
    parser.add_argument("--structure", required=True, type=text, metavar="CODE")
    parser.add_argument("--apply", action="store_true", help="write the pool levels or floods to the dam")
    parser.add_argument("--confirm", action="store_true", help="apply in spite of a warning that stops it")
    parser.add_argument("--exclude", action="append", metavar="PERIOD", help="1995, or 2001-03..2001-06-15")
    parser.add_argument("--json", action="store_true", help="print the report as one JSON document")

    add = parser.add_argument_group("reading, where the file does not say").add_argument
    add("--kind", choices=["levels", "peaks", "waves"])
    add("--column", type=text, metavar="NAME", help="of the levels, peaks or wave heights")
    add("--time-column", type=text, metavar="NAME")
    add("--unit", type=text, help="such as m, ft, m3/s or cfs")
    add("--date-order", choices=["day-first", "month-first"])
    add("--decimal-mark", choices=[".", ","], metavar="MARK", help='"." or ","')
    add("--missing", action="append", metavar="FLAG", help="another value that means none")
    add("--sheet", type=text, metavar="NAME")
    add("--encoding", type=text, metavar="NAME")

    add = parser.add_argument_group("levels").add_argument
    add("--season", action="append", type=text, metavar="NAME=MONTHS", help="such as summer=Jun-Sep")
    add("--datum-shift", type=float, metavar="METRES", help="added to each level")

    add = parser.add_argument_group("peaks").add_argument
    add("--fit", choices=["gev", "lp3"])
    add("--volume", choices=["dam", "duration"], help="as in the dam's present floods, or from --base-hours")
    add("--base-hours", type=float, metavar="HOURS", help="a flood's duration, from start to end")
    add("--water-year-start", type=int, choices=range(1, 13), metavar="MONTH", help="10 by default")
    add("--leave-out", action="append", choices=["estimated", "regulated"])


def run(arguments: Namespace) -> int:
    from portfolio.runtime.installation import migrated_database

    try:
        with stdout_kept_clean(), migrated_database():
            from portfolio.exchange.series.documents import describe

            report = _store_and_derive(arguments)
    except Refusal as refusal:
        if not (option := getattr(refusal, "option", None)):
            raise
        message = f"{refusal} (Use {_flag(option)}.)"
        print(f"resguardo: {message}", file=sys.stderr)
        if arguments.json:
            print_json(calc.failure([(_flag(option), message)]))
        return 1
    if arguments.json:
        print_json(report)
    else:
        print(describe(report))
    return 0


def _flag(option: str) -> str:
    return f"--{option.replace('_', '-')}"


def _store_and_derive(arguments: Namespace) -> dict[str, Any]:
    from django.db import transaction

    from portfolio.exchange import series
    from portfolio.exchange.series.documents import document
    from portfolio.inventory.models import Structure
    from portfolio.runtime.home import account_name

    structure = Structure.objects.filter(
        inventory__code=arguments.inventory, code=arguments.structure
    ).first()
    if structure is None:
        raise Refusal(
            f"There is no structure {arguments.structure!r} in an inventory {arguments.inventory!r}."
        )
    given = {field.name: getattr(arguments, field.name) for field in fields(series.ReadOptions)}
    given["missing"] = tuple(arguments.missing or ())
    options = series.ReadOptions(**given)
    author = account_name(os.getuid())
    with transaction.atomic():  # a command that fails stores nothing
        stored = series.store_record(
            structure=structure, path=arguments.file, name=arguments.file.name, options=options, author=author
        )
        asked = [option for option in _ONLY_FOR if getattr(arguments, option) not in (None, False)]
        for option in asked:
            if stored.record.kind not in _ONLY_FOR[option]:
                raise Refusal(f"{_flag(option)} is not for a record of {stored.record.kind}.")
        try:
            return document(stored, _derive(stored.record, arguments, author), [], applied=arguments.apply)
        except Refusal as refusal:
            if asked:
                raise
            return document(stored, None, [str(refusal)], applied=False)  # storing was all that was asked


def _derive(record: "Record", arguments: Namespace, author: str) -> "PoolProposal | FloodProposal | None":
    from portfolio.exchange import series

    exclude, confirmed = series.parse_periods(arguments.exclude or ()), arguments.confirm
    if record.kind == "levels":
        pool = series.PoolChoices(
            series.parse_seasons(arguments.season or ()), exclude, arguments.datum_shift or 0
        )
        if arguments.apply:
            return series.apply_pool_levels(record=record, choices=pool, confirmed=confirmed, author=author)
        return series.propose_pool_levels(record, record.structure.dam, pool)
    if record.kind == "peaks":
        floods = series.FloodChoices(
            fit=arguments.fit,
            volume=arguments.volume,
            base_hours=arguments.base_hours,
            water_year_start=arguments.water_year_start or series.FloodChoices.water_year_start,
            leave_out=tuple(arguments.leave_out or ()),
            exclude=exclude,
        )
        if arguments.apply:
            return series.apply_floods(record=record, choices=floods, confirmed=confirmed, author=author)
        return series.propose_floods(record, record.structure.dam, floods)
    return None
