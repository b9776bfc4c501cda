"""Keeping a structure's condition and last inspection in step with its inspections and safety reviews.

The review that gives a value remembers the one from elsewhere, such as a register, that it displaced. That one
comes back if the review turns out to be earlier, or is deleted.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from portfolio.inventory.models import Structure
from portfolio.safetyfile.models import Review
from portfolio.safetyfile.models.reviews import ReviewKind


class _Dated(NamedTuple):
    day: str | None  # ISO, as JSON keeps it
    condition: str = ""


_INSPECTED, _RATED = "inspected", "rated"  # the keys of `Review.displaced`


@contextmanager
def following_reviews(structure: Structure) -> Iterator[None]:
    """Around the saving or deleting of one review, once it is the caller's turn with the structure."""
    stored = Structure.objects.get(pk=structure.pk)
    before = list(stored.reviews.all())
    yield
    after = list(stored.reviews.all())
    inspected = _Dated(stored.last_inspection_on.isoformat() if stored.last_inspection_on else None)
    rated = _Dated(stored.condition_on.isoformat() if stored.condition_on else None, stored.condition)
    # A rating with no date is taken to be as recent as the last inspection that came with it.
    undated_since = (_displaced(_INSPECTED, inspected, before) or inspected).day
    values: dict[str, str | None] = {}
    if (latest := _settle(_INSPECTED, inspected, before, after, None)) != inspected:
        values["last_inspection_on"] = latest.day
    if (latest := _settle(_RATED, rated, before, after, undated_since)) != rated:
        values |= {"condition": latest.condition, "condition_on": latest.day}
    if values:
        Structure.objects.filter(pk=structure.pk).update(**values)


def _given(key: str, review: Review) -> _Dated | None:
    """A safety review may be done at a desk, so it can rate a structure but does not count as an inspection."""
    if key == _INSPECTED:
        return _Dated(review.held_on.isoformat()) if review.kind == ReviewKind.INSPECTION else None
    return _Dated(review.held_on.isoformat(), review.condition) if review.condition else None


def _displaced(key: str, current: _Dated, reviews: Sequence[Review]) -> _Dated | None:
    """None, unless the current value is a review's."""
    givers = (review for review in reviews if key in review.displaced and _given(key, review) == current)
    return next((_Dated(*review.displaced[key]) for review in givers), None)


def _settle(
    key: str, current: _Dated, before: Sequence[Review], after: Sequence[Review], undated_since: str | None
) -> _Dated:
    """The reviews come latest first. A value that came from elsewhere yields only to the one just saved."""
    displaced = _displaced(key, current, before)
    earlier = {review.pk: _given(key, review) for review in before}
    other = displaced or current
    since = other.day or (undated_since if other.condition else None)
    for review in after:
        given = _given(key, review)
        if given and (displaced or given != earlier.get(review.pk)) and str(given.day) >= (since or ""):
            review.displaced[key] = list(other)
            Review.objects.filter(pk=review.pk).update(displaced=review.displaced)
            return given
    return other
