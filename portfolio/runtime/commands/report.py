"""Issue a PDF report of a structure, a plan, an inventory or its programme of studies, and write a copy to a file."""

import os
import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

from portfolio.inventory.errors import Refusal
from portfolio.runtime.commands import text

_LANGUAGES = {"en": "en-gb", "es": "es"}
_KINDS = {"dams": "dam", "coastal-works": "coastal_work"}


def add_arguments(parser: ArgumentParser) -> None:
    subject = parser.add_mutually_exclusive_group().add_argument
    subject("structure", nargs="?", type=text, metavar="CODE", help="the structure of a risk statement")
    subject("--plan", type=text, metavar="NAME", help="the plan of an investment programme")
    subject("--organisation", type=text, metavar="CODE", help="only its part of the portfolio")
    parser.add_argument("--adopted", action="store_true", help="the plan's adopted sequence, not its latest")
    parser.add_argument(
        "--studies", choices=_KINDS, help="the programme of studies for this kind of structure"
    )
    parser.add_argument("--first", type=int, metavar="N", help="how many structures it lists (default: 50)")
    parser.add_argument("--budget", type=text, metavar="SUM", help="say how far down its list this reaches")
    parser.add_argument("--inventory", required=True, type=text, metavar="CODE")
    parser.add_argument("--lang", choices=_LANGUAGES, default="en")
    parser.add_argument("--output", required=True, type=Path, metavar="FILE")


def run(arguments: Namespace) -> int:
    from portfolio.runtime.home import account_name
    from portfolio.runtime.installation import migrated_database

    if arguments.adopted and not arguments.plan:
        raise Refusal("--adopted needs --plan.")
    if arguments.studies and (arguments.structure or arguments.plan):
        raise Refusal("--studies is of an inventory or an organisation, and takes no CODE or --plan.")
    if not arguments.studies and (arguments.first, arguments.budget) != (None, None):
        raise Refusal("--first and --budget need --studies.")
    with migrated_database():
        from portfolio.exchange.exports.files import replacing
        from portfolio.reports.models import ReportRequest
        from portfolio.reports.pdf.issuing import issue
        from portfolio.reports.pdf.keeping import content_of

        order = ReportRequest(
            language=_LANGUAGES[arguments.lang], asked_by=account_name(os.getuid()), **_subject(arguments)
        )
        try:
            with replacing(arguments.output) as stream:  # first, so that a mistyped path issues nothing
                report = issue(order)
                stream.write(content_of(report))
        except OSError as error:
            raise Refusal(f"Cannot write {arguments.output}: {error.strerror or error}.") from error
    print(f"Wrote report {report.pk} to {arguments.output}. SHA-256: {report.sha256}", file=sys.stderr)
    return 0


def _subject(arguments: Namespace) -> dict[str, Any]:
    from portfolio.inventory.models import Inventory, Organisation

    inventory = _find("inventory", Inventory.objects, "code", arguments.inventory)
    subject = {"inventory": inventory}
    if arguments.structure:
        return subject | {"structure": _find("structure", inventory.structures, "code", arguments.structure)}
    if arguments.plan:
        plan = _find("plan", inventory.plans, "name", arguments.plan)
        return subject | {"plan": plan, "organisation": plan.organisation, "adopted": arguments.adopted}
    if arguments.organisation:
        subject["organisation"] = _find("organisation", Organisation.objects, "code", arguments.organisation)
    return subject | _studies(arguments) if arguments.studies else subject


def _studies(arguments: Namespace) -> dict[str, Any]:
    from portfolio.reports.study_programme.forms import Terms

    terms = Terms({"kind": _KINDS[arguments.studies], "first": arguments.first, "budget": arguments.budget})
    if not terms.is_valid():
        raise Refusal(" ".join(f"--{name}: {errors[0]}" for name, errors in terms.errors.items()))
    values = terms.cleaned_data
    return {"studies_of": values["kind"], "first": values["first"], "budget": values["budget"]}


def _find(noun: str, rows: Any, field: str, value: str) -> Any:
    from riskcalc.errors import unknown

    if (row := rows.filter(**{field: value}).first()) is None:
        raise Refusal(unknown(noun, value, rows.values_list(field, flat=True)))
    return row
