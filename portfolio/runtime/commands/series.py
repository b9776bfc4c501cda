"""Store a record of levels, peaks, waves or run-up, and derive pool levels, floods, a climate or operability."""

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
    from portfolio.exchange.series.documents import Proposal
    from portfolio.inventory.models import Record

_OF_CLIMATE = ("sectors", "storm_year_start", "sea_level", "sea_level_scale", "climate", "replace", "use")
_LIMITS = ("share", "stops", "stop_hours")
_ONLY_FOR = {
    "season": ("levels",),
    "datum_shift": ("levels", "waves", "run_up"),
    "fit": ("peaks", "waves"),
    **dict.fromkeys(("volume", "base_hours", "water_year_start", "leave_out"), ("peaks",)),
    **dict.fromkeys((*_OF_CLIMATE, "section"), ("waves",)),
    **dict.fromkeys(_LIMITS, ("waves", "run_up")),
    **dict.fromkeys(("exclude", "apply"), ("levels", "peaks", "waves", "run_up")),
}
_FITS = {"peaks": ("gev", "lp3"), "waves": ("gev", "gumbel")}


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE")
    parser.add_argument("--inventory", required=True, type=text, metavar="CODE")
    parser.add_argument("--structure", required=True, type=text, metavar="CODE")
    parser.add_argument(
        "--apply", action="store_true", help="save the pool levels, floods, climate or limits"
    )
    parser.add_argument("--confirm", action="store_true", help="apply in spite of a warning that stops it")
    parser.add_argument("--exclude", action="append", metavar="PERIOD", help="1995, or 2001-03..2001-06-15")
    parser.add_argument("--json", action="store_true", help="print the report as one JSON document")

    add = parser.add_argument_group("reading, where the file does not say").add_argument
    add("--kind", choices=["levels", "peaks", "waves", "run_up"])
    add("--column", type=text, metavar="NAME", help="of the levels, peaks, wave heights or run-up")
    add("--time-column", type=text, metavar="NAME")
    add("--station", type=text, metavar="NAME", help='whose rows are read, where there are several; or "all"')
    add("--unit", type=text, help="such as m, ft, m3/s or cfs")
    add("--date-order", choices=["day-first", "month-first"])
    add("--decimal-mark", choices=[".", ","], metavar="MARK", help='"." or ","')
    add("--missing", action="append", metavar="FLAG", help="another value that means none")
    add("--sheet", type=text, metavar="NAME")
    add("--encoding", type=text, metavar="NAME")

    add = parser.add_argument_group("levels").add_argument
    add("--season", action="append", type=text, metavar="NAME=MONTHS", help="such as summer=Jun-Sep")
    add("--datum-shift", type=float, metavar="METRES", help="added to each level, sea level or run-up")

    add = parser.add_argument_group("peaks").add_argument
    add("--fit", choices=["gev", "lp3", "gumbel"], help="gev or lp3; for waves, gev or gumbel")
    add("--volume", choices=["dam", "duration"], help="as in the dam's present floods, or from --base-hours")
    add("--base-hours", type=float, metavar="HOURS", help="a flood's duration, from start to end")
    add("--water-year-start", type=int, choices=range(1, 13), metavar="MONTH", help="10 by default")
    add("--leave-out", action="append", choices=["estimated", "regulated"])

    add = parser.add_argument_group("a climate, from waves").add_argument
    add("--sectors", type=int, choices=[16, 8, 4, 1], help="at most; 16 by default")
    add("--storm-year-start", type=int, choices=range(1, 13), metavar="MONTH", help="the calmest by default")
    add("--sea-level", type=float, metavar="METRES", help="the highest of a usual year: Gumbel's location")
    add("--sea-level-scale", type=float, metavar="METRES", help="its Gumbel scale")
    add("--climate", type=text, metavar="NAME", help="under which --apply saves it")
    add("--replace", action="store_true", help="the climate that has this name")
    add("--use", action="store_true", help="make it this work's climate")

    add = parser.add_argument_group("operability, from run-up or waves").add_argument
    add("--section", type=text, metavar="NAME", help="on which the waves run up")
    add("--share", type=float, help="the least operable share of time, such as 0.99")
    add("--stops", type=float, help="the most stops a year")
    add("--stop-hours", type=float, metavar="HOURS", help="that 2%% of stops may exceed")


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


def _given(arguments: Namespace, *options: str) -> list[str]:
    return [
        option
        for option in options
        if (value := getattr(arguments, option)) is not None and value is not False
    ]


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
        asked = _given(arguments, *_ONLY_FOR)
        for option in asked:
            if stored.record.kind not in _ONLY_FOR[option]:
                raise Refusal(f"{_flag(option)} is not for a record of {stored.record.kind}.")
        if arguments.fit and arguments.fit not in (fits := _FITS[stored.record.kind]):
            raise series.Question("fit", f"A record of {stored.record.kind} takes {' or '.join(fits)}.")
        try:
            return document(stored, _derive(stored.record, arguments, author), [], applied=arguments.apply)
        except Refusal as refusal:
            if asked:
                raise
            return document(stored, None, [str(refusal)], applied=False)  # storing was all that was asked


def _derive(record: "Record", arguments: Namespace, author: str) -> "Proposal":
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
    if record.kind == "run_up" or arguments.section is not None:
        return _operability(record, arguments, author)
    return _climate(record, arguments, author)


def _climate(record: "Record", arguments: Namespace, author: str) -> "Proposal":
    from portfolio.exchange import series

    if limits := _given(arguments, *_LIMITS):
        raise series.Question("section", f"{_flag(limits[0])} needs the section on which the waves run up.")
    choices = series.ClimateChoices(
        fit=arguments.fit,
        sectors=arguments.sectors or series.ClimateChoices.sectors,
        storm_year_start=arguments.storm_year_start,
        sea_level_m=arguments.sea_level,
        sea_level_scale_m=arguments.sea_level_scale,
        datum_shift_m=arguments.datum_shift,
        exclude=series.parse_periods(arguments.exclude or ()),
    )
    if not arguments.apply:
        return series.propose_climate(record, record.structure.coastalwork, choices)
    destination = series.Destination(arguments.climate or "", arguments.replace, arguments.use)
    return series.save_climate(
        record=record, choices=choices, destination=destination, confirmed=arguments.confirm, author=author
    )


def _operability(record: "Record", arguments: Namespace, author: str) -> "Proposal":
    from portfolio.exchange import series
    from riskcalc.coastal.operability import Criteria

    if others := _given(arguments, "fit", *_OF_CLIMATE):
        raise Refusal(f"{_flag(others[0])} is for a climate, and --section for operability. Ask for one.")
    work, limits = record.structure.coastalwork, Criteria(*(getattr(arguments, name) for name in _LIMITS))
    exclude = series.parse_periods(arguments.exclude or ())
    proposal = series.propose_berms(
        record, work, series.BermChoices(limits, arguments.datum_shift, arguments.section, exclude)
    )
    if arguments.apply:
        series.save_limits(work=work, limits=limits, author=author)
    return proposal
