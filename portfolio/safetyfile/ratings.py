"""A review's engineering assessment table: each component's rating under each loading."""

import hashlib
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from django.db.models import Q
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from portfolio.inventory.acting import Overtaken, as_stored, save_whole, taking_turn, write
from portfolio.inventory.errors import Refusal
from portfolio.inventory.models import User
from portfolio.inventory.models.failure import Loading
from portfolio.inventory.models.structures import Kind
from portfolio.inventory.scoping import Role
from portfolio.safetyfile.models import ComponentRating, Review

MAX_COMPONENTS = 100
# A dam's follow the groups of the table in Membrillera Ortuño (2007), chapter 4. A coastal work's are ours.
_USUAL_COMPONENTS = {
    Kind.DAM.value: (
        gettext_lazy("Dam body"),
        gettext_lazy("Foundation"),
        gettext_lazy("Abutments"),
        gettext_lazy("Flood routing capacity"),
        gettext_lazy("Spillway and stilling basin"),
        gettext_lazy("Gates and their drives"),
        gettext_lazy("Outlet works"),
        gettext_lazy("Reservoir slopes"),
        gettext_lazy("Instrumentation"),
        gettext_lazy("Power supply and access"),
        gettext_lazy("Operating rules and emergency plan"),
    ),
    Kind.COASTAL_WORK.value: (
        gettext_lazy("Armour"),
        gettext_lazy("Filter layers and core"),
        gettext_lazy("Toe and scour protection"),
        gettext_lazy("Crest or crown wall"),
        gettext_lazy("Rear slope"),
        gettext_lazy("Head or ends"),
        gettext_lazy("Foundation"),
        gettext_lazy("Access and signals"),
    ),
}


class Cell(NamedTuple):
    rating: str = ""  # empty: not rated
    note: str = ""


@dataclass(frozen=True)
class Row:
    component: str
    cells: Mapping[str, Cell] = field(default_factory=dict)  # by loading

    @property
    def key(self) -> str:
        """Two reviews mean the same component whatever its capitals and spaces."""
        return " ".join(self.component.casefold().split())

    def cell(self, loading: str) -> Cell:
        return self.cells.get(loading, Cell())


class Shift(NamedTuple):
    component: str
    loading: str
    before: str
    after: str


def table_of(review: Review) -> list[Row]:
    cells: dict[str, dict[str, Cell]] = {component: {} for component in review.components}
    for stored in review.ratings.all():
        cells.setdefault(stored.component, {})[stored.loading] = Cell(stored.rating, stored.note)
    return [Row(*each) for each in cells.items()]


def previous_review(review: Review) -> Review | None:
    """The latest before it that rated anything."""
    earlier = Q(held_on__lt=review.held_on) | Q(held_on=review.held_on, pk__lt=review.pk)
    return Review.objects.filter(earlier, structure=review.structure_id, ratings__isnull=False).first()


def starting_table(review: Review) -> list[Row]:
    """Its own, or else components with no ratings: a judgement is never carried over unseen."""
    if own := table_of(review):
        return own
    if previous := previous_review(review):
        return [Row(row.component) for row in table_of(previous)]
    return [Row(str(name)) for name in _USUAL_COMPONENTS[review.structure.kind]]


def shifts(before: Sequence[Row], after: Sequence[Row]) -> list[Shift]:
    """The cells that differ, with those of components that only one table has."""
    old, new = ({row.key: row for row in table} for table in (before, after))
    found = []
    for key in new | old:
        name = (new.get(key) or old[key]).component
        for loading in Loading.values:
            was, now = (table.get(key, Row(name)).cell(loading).rating for table in (old, new))
            if was != now:
                found.append(Shift(name, loading, was, now))
    return found


def table_digest(review: Review) -> str:
    return hashlib.sha256(repr(table_of(review)).encode()).hexdigest()


def rate_components(
    *, review: Review, user: User, rows: Sequence[Row], seen: str | None = None, via: str = "admin"
) -> Review:
    """Replace the whole table. `seen` is what `table_digest` gave when the engineer read it."""
    with taking_turn(review.structure, user, Role.ENGINEER, via):
        review = as_stored(review)
        if seen not in (None, table_digest(review)):
            raise Overtaken
        rows = [Row(" ".join(row.component.split()), row.cells) for row in rows]
        _check(rows)
        write(review, components=[row.component for row in rows])
        stored = {(each.component, each.loading): each for each in review.ratings.all()}
        for row in rows:
            for loading, cell in row.cells.items():
                if not cell.rating:
                    continue
                new = ComponentRating(review=review, component=row.component, loading=loading)
                rated = stored.pop((row.component, loading), new)
                if (rated.rating, rated.note) != cell:
                    save_whole(rated, rating=cell.rating, note=cell.note)
        review.ratings.filter(pk__in=[each.pk for each in stored.values()]).delete()
    return review


def _check(rows: Sequence[Row]) -> None:
    if len(rows) > MAX_COMPONENTS:
        raise Refusal(_("A table has at most %(limit)d components.") % {"limit": MAX_COMPONENTS})
    counts = Counter(row.key for row in rows)
    for row in rows:
        words = {"component": row.component}
        if not row.component:
            raise Refusal(_("A row has no component. Name it, or empty its ratings and notes."))
        if counts[row.key] > 1:
            raise Refusal(_("“%(component)s” is in the table more than once.") % words)
        if any(cell.note and not cell.rating for cell in row.cells.values()):
            raise Refusal(
                _("“%(component)s” has a note with no rating. Rate it, if only as “No data”.") % words
            )
