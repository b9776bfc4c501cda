"""The tables of a dam's consequences and factors."""

from collections.abc import Iterator, Mapping

from portfolio.assessments.studies.losses import (
    CATEGORY_COLUMNS,
    DOWNSTREAM_COLUMNS,
    RECEPTOR_COLUMNS,
    RECEPTOR_SEASON_COLUMNS,
)
from portfolio.exchange.studies.columns import columns_of, uncertain_columns
from portfolio.exchange.studies.edits import Edits, Wanted, stored_row, stored_rows
from portfolio.exchange.studies.limits import by_season
from portfolio.inventory.models import Category, Dam, Downstream, Factor, Receptor, ReceptorSeason, Season
from portfolio.inventory.models.consequences import Consequence, Scaled
from riskcalc import DamStudy
from riskcalc.consequences import Consequences, ModeConsequences
from riskcalc.distributions import Uncertain
from riskcalc.model import plain

CURVE_KEY = ("kind", "season", "time_of_day")


def loss_curves(
    path: str, losses: Consequences | ModeConsequences, seasons: Mapping[str, Season]
) -> Iterator[Wanted]:
    for kind in Consequence.values:
        given = getattr(losses, kind)
        for season, curves in by_season(given).items() if given else ():
            by_time = plain(curves)
            for time_of_day, points in by_time.items() if isinstance(by_time, dict) else [("", by_time)]:
                when = {"season": season and seasons[season], "time_of_day": time_of_day}
                yield Wanted(f"{path}.{kind}", {"kind": kind, "points": points, **when})


def write_factors(edits: Edits, dam: Dam, study: DamStudy) -> None:
    stored = {row.quantity for row in dam.factors.all() if row.value == 1}  # a typed 1 may stay
    wanted = []
    for quantity in Scaled.values:
        number = getattr(study if quantity == Scaled.FLOODS else study.consequences, quantity)
        if number != 1 or isinstance(number, Uncertain) or quantity in stored:
            wanted.append(Wanted(quantity, {"quantity": quantity, **uncertain_columns("value", number)}))
    edits.match(Factor, dam.factors.all(), wanted, key=["quantity"], dam=dam)


def write_downstream(
    edits: Edits, dam: Dam, losses: Consequences, seasons: Mapping[str, Season]
) -> dict[str, Receptor]:
    stored = stored_row(dam, "downstream")
    if not (stored or losses.receptors or losses.rebuilding_cost is not None):
        return {}
    settings = Wanted("consequences", columns_of(losses, Downstream, DOWNSTREAM_COLUMNS))
    (area,) = edits.match(Downstream, stored, [settings], key=[], dam=dam)

    wanted = [
        Wanted(f"consequences.categories[{index}]", columns_of(category, Category, CATEGORY_COLUMNS))
        for index, category in enumerate(losses.categories)
    ]
    edits.put_in_order(
        edits.match(Category, stored_rows(area, "categories"), wanted, key=["name"], downstream=area)
    )
    wanted = [
        Wanted(f"consequences.receptors[{index}]", columns_of(receptor, Receptor, RECEPTOR_COLUMNS))
        for index, receptor in enumerate(losses.receptors)
    ]
    rows = edits.match(Receptor, stored_rows(area, "receptors"), wanted, key=["name"], downstream=area)
    edits.put_in_order(rows)
    for row, receptor, entry in zip(rows, losses.receptors, wanted, strict=True):
        people = [
            Wanted(
                f"{entry.path}.seasons",
                columns_of(each, ReceptorSeason, RECEPTOR_SEASON_COLUMNS) | {"season": seasons[each.season]},
            )
            for each in receptor.seasons
        ]
        edits.put_in_order(
            edits.match(ReceptorSeason, stored_rows(row, "seasons"), people, key=["season"], receptor=row)
        )
    return {row.name: row for row in rows}
