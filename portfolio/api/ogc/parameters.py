"""The query parameters. The standard refuses one that is unknown, so a misspelt filter never passes for a match."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, date, datetime, time
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from rest_framework import serializers
from rest_framework.exceptions import ValidationError

from portfolio.assessments.models.results import Evidence, Priority, Status, Tolerability
from portfolio.inventory.models.structures import HazardCategory
from portfolio.inventory.models.upkeep import Condition, EmergencyPlan, OperationalStatus
from screening.priority.scheme import MOST_TIERS

DEFAULT_LIMIT = 1000
MAX_LIMIT = 10_000

Box = tuple[float, float, float, float]  # west, south, east, north; west > east across the antimeridian

_DAY = re.compile(r"\d{4}-\d\d-\d\d")
_INSTANT = re.compile(_DAY.pattern + r"T\d\d:\d\d:\d\d(\.\d+)?(Z|[+-]\d\d:\d\d)")


@dataclass(frozen=True)
class Period:
    """Both ends belong to it, and None is an open end."""

    start: datetime | None
    end: datetime | None


class Query(serializers.Serializer[Any]):
    def to_internal_value(self, data: Any) -> Any:
        known = ", ".join(self.fields)
        faults = {
            name: [
                _("Give this once.")
                if name in self.fields
                else _("There is no such parameter. This address takes %(known)s.") % {"known": known}
            ]
            for name, values in data.lists()
            if name not in self.fields or len(values) > 1
        }
        if faults:
            raise ValidationError(faults)
        return super().to_internal_value(data.dict())


class FormatQuery(Query):
    f = serializers.ChoiceField(["json", "geojson"], required=False, help_text="Answers are always JSON.")


class ItemsQuery(FormatQuery):
    limit = serializers.IntegerField(
        min_value=1,
        default=DEFAULT_LIMIT,
        help_text="Features in a page. More than the maximum gives the maximum.",
    )
    after = serializers.IntegerField(
        min_value=0, default=0, help_text="Features with a greater id. The `next` link sets it."
    )
    bbox = serializers.CharField(
        required=False,
        help_text="West, south, east, north, in degrees. Features with no geometry always match.",
    )
    datetime = serializers.CharField(
        required=False,
        help_text="An instant, a day, or `start/end` with `..` for an open end. Gives the structures then on"
        " the register and not retired, with the results and the priority that stood at its end, and no rank.",
    )
    inventory = serializers.CharField(required=False)
    organisation = serializers.CharField(required=False)
    code = serializers.CharField(required=False)
    region = serializers.CharField(required=False)
    hazard_category = serializers.ChoiceField(HazardCategory.values, required=False)
    screening_status = serializers.ChoiceField(Status.values, required=False)
    screening_class = serializers.ChoiceField(Priority.values, required=False)
    tolerability = serializers.ChoiceField(Tolerability.values, required=False)
    priority_tier = serializers.IntegerField(min_value=1, max_value=MOST_TIERS, required=False)
    evidence = serializers.ChoiceField(Evidence.values, required=False)
    condition = serializers.ChoiceField(Condition.values, required=False)
    emergency_plan = serializers.ChoiceField(EmergencyPlan.values, required=False)
    operational_status = serializers.ChoiceField(OperationalStatus.values, required=False)
    poor_or_worse = serializers.BooleanField(
        required=False, help_text="Rated Poor or Unsatisfactory. An unrated structure is in neither answer."
    )
    inspection_overdue = serializers.BooleanField(
        required=False, help_text="Today. One with no last date, or no interval, is in neither answer."
    )

    filter = serializers.CharField(
        required=False,
        max_length=4000,
        help_text="A condition in Basic CQL2, such as `height_m > 15 AND assessed_at >= DATE('2026-01-01')`.",
    )

    def get_fields(self) -> dict[str, Any]:
        """Their names have hyphens."""
        return super().get_fields() | {
            "filter-lang": serializers.ChoiceField(["cql2-text"], required=False, help_text="Of `filter`."),
            "filter-crs": serializers.CharField(
                required=False, help_text="Unused: a filter has no geometry."
            ),
        }

    @staticmethod
    def filters_in(asked: Mapping[str, Any]) -> dict[str, Any]:
        """The parameters that a feature must equal."""
        others = {"f", "limit", "after", "bbox", "datetime", "filter", "filter-lang", "filter-crs"}
        return {name: asked[name] for name in asked.keys() - others}

    def validate_limit(self, limit: int) -> int:
        return min(limit, MAX_LIMIT)

    def validate_bbox(self, text: str) -> Box:
        try:
            numbers = [float(part) for part in text.split(",")]
        except ValueError:
            numbers = []
        if len(numbers) not in (4, 6) or not all(map(math.isfinite, numbers)):
            raise ValidationError(
                _("Give west,south,east,north, or six numbers with a height after each corner.")
            )
        half = len(numbers) // 2
        (west, south, *bottom), (east, north, *top) = numbers[:half], numbers[half:]
        if max(abs(west), abs(east)) > 180 or max(abs(south), abs(north)) > 90:
            raise ValidationError(_("Longitudes come first and lie within ±180; latitudes lie within ±90."))
        if south > north or bottom > top:
            raise ValidationError(_("The lower corner comes first."))
        return west, south, east, north

    def validate_datetime(self, text: str) -> Period:
        first, slash, last = text.partition("/")
        ends = [first, last if slash else first]
        # QGIS writes an open end as the first or the last year that there is.
        start, end = (
            "" if slash and each[:5] == far else each
            for each, far in zip(ends, ("0000-", "9999-"), strict=True)
        )
        period = Period(_moment(start, time.min), _moment(end, time.max))
        if set(ends) <= {"", ".."}:
            raise ValidationError(_("Only one end can be open."))
        if period.start and period.end and period.start > period.end:
            raise ValidationError(_("The interval ends before it starts."))
        return period


def _moment(text: str, time_of_day: time) -> datetime | None:
    """An instant of RFC 3339, or that time of a day, in this installation's time zone."""
    if text in ("", ".."):
        return None
    written = text.upper().replace(" ", "+")  # the + of an offset becomes a space unless it is escaped
    try:
        if _DAY.fullmatch(written):
            moment = timezone.make_aware(datetime.combine(date.fromisoformat(written), time_of_day))
            return timezone.localtime(moment.astimezone(UTC))
        if _INSTANT.fullmatch(written):
            return timezone.localtime(datetime.fromisoformat(written))
    except (ValueError, OverflowError):
        pass
    raise ValidationError(
        _("%(text)r is no day or instant such as 2026-03-01 or 2026-03-01T12:00:00Z.") % {"text": text}
    )
