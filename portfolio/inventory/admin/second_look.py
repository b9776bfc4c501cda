"""A structure's form refuses what cannot be true, and asks once about what is hard to believe."""

import hashlib
from typing import Any

from django.utils.translation import gettext as _

from portfolio.inventory.extensions import value_doubts
from portfolio.inventory.objections import impossible_values
from portfolio.inventory.phrases import translated


def check_values(form: Any) -> None:
    """`form.doubts_asked` goes back with the form, so that saving the same values again confirms them."""
    for name, reason in impossible_values(form.instance, form.cleaned_data).items():
        form.add_error(name, reason)
    typed = form.cleaned_data
    doubts = {name: why for find in value_doubts for name, why in find(form.instance, typed).items()}
    doubts = {name: why for name, why in doubts.items() if name in typed}
    if not doubts:
        return
    form.doubts_asked = hashlib.sha256(
        repr([(name, typed[name]) for name in sorted(doubts)]).encode()
    ).hexdigest()
    if form.data.get("doubts_asked") != form.doubts_asked:
        for name, why in doubts.items():
            form.add_error(name, f"{translated(why)} {_('If it is right, save again.')}")
