"""Forms that show only the boxes which the chosen kind needs. See kinds.js."""

import json
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

from django import forms
from django.utils.translation import gettext as _

from portfolio.inventory.models import Category
from portfolio.inventory.models.downstream import Preparedness

# For each value of a list or a tick box ("on" or ""), the fields and nested tables that it calls for.
Needs = Mapping[str, Sequence[str]]

DISTRIBUTION_ROWS = [("mean", "cov", "sd"), ("low", "most_likely", "high")]


class KindsForm(forms.ModelForm[Any]):
    needs: ClassVar[Mapping[str, Needs]] = {}
    folded: ClassVar[tuple[str, ...]] = ()  # curves that are seldom used

    class Media:
        js = ["inventory/kinds.js"]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for name, field in self.fields.items():
            if name in self.needs:
                field.widget.attrs["data-needs"] = json.dumps(self.needs[name])
            if name in self.folded:
                field.widget.folded = True


def preparedness_choices(dams: Any) -> list[tuple[str, Any]]:
    """The built-in categories, and those of these dams."""
    own = Category.objects.filter(downstream__dam__in=dams).values_list("name", flat=True)
    return list((dict(Preparedness.choices) | {name: _("%s (own)") % name for name in own}).items())
