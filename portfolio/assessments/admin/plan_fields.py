"""The controls that only a plan's form has."""

import math
import re
from typing import Any

from django import forms
from django.contrib.admin.widgets import AutocompleteSelect
from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _
from unfold.widgets import UnfoldAdminTextareaWidget

from portfolio.inventory import numerals
from portfolio.measures.models import Measure

_PLAIN_NUMBER = re.compile(r"[0-9]+([.,][0-9]+)?([eE][+-]?[0-9]+)?")
_MAY_BE_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")


class SumsField(forms.Field):
    """Sums of money, one to a line. Separators are refused: "100,200,300" may be one sum or three."""

    widget = UnfoldAdminTextareaWidget(attrs={"rows": 5})

    def prepare_value(self, value: Any) -> Any:
        if not isinstance(value, list):
            return value
        lines = (numerals.exact(float(amount)) for amount in value)
        return "\n".join(f"{line}0" if _MAY_BE_THOUSANDS.fullmatch(line) else line for line in lines)

    def to_python(self, value: Any) -> list[float]:
        lines = [line.strip() for line in (value or "").rstrip().splitlines()]
        for number, line in enumerate(lines, 1):
            if not line:
                raise ValidationError(
                    _("Line %(number)d is empty. For a year with no money, write 0.") % {"number": number}
                )
            if (
                not _PLAIN_NUMBER.fullmatch(line)
                or _MAY_BE_THOUSANDS.fullmatch(line)
                or math.isinf(float(line.replace(",", ".")))
            ):
                problem = _(
                    "Line %(number)d: “%(line)s” is not one plain sum. Write each year's on its own line,"
                    " with no sign and no separator of thousands, such as 1000000."
                )
                raise ValidationError(problem % {"number": number, "line": line})
        return [numerals.read(line) for line in lines]


def measure_label(measure: Measure) -> str:
    """Codes repeat from one structure to the next."""
    return f"{measure.structure} · {measure}"


class MeasureSearch(AutocompleteSelect):
    """Asks `url`, which knows the plan, in place of the admin's search of every measure."""

    url = ""

    def get_url(self) -> str:
        return self.url
