"""A plan's stored codes as words, for its pages and its spreadsheet alike."""

from collections.abc import Mapping
from typing import Any

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from portfolio.assessments.differences import Difference
from portfolio.inventory import numerals

QUANTITIES = {
    "failure_probability": gettext_lazy("Sum of failure probabilities"),
    "lives": gettext_lazy("Lives a year"),
    "economic": gettext_lazy("Economic risk a year"),
}
BASES = {
    "pays_for_itself": gettext_lazy("pays for itself"),
    "acsls": gettext_lazy("ACSLS"),
    "csls": gettext_lazy("CSLS"),
    "ewacsls": gettext_lazy("EWACSLS"),
    "benefit_cost": gettext_lazy("benefit-cost"),
    "cost_per_failure": gettext_lazy("cost per failure"),
    "disproportion": gettext_lazy("disproportion"),
    "guideline": gettext_lazy("for the guideline"),
    "constraint": gettext_lazy("by a constraint"),
}
KINDS = {
    "moved": gettext_lazy("Moved"),
    "new": gettext_lazy("New"),
    "dropped": gettext_lazy("Dropped"),
    "completed": gettext_lazy("Completed"),
    "revalued": gettext_lazy("New figures"),
}
_REASONS = {
    "edits": gettext_lazy("Its structure was edited."),
    "settings": gettext_lazy("The plan's settings changed."),
    "method": gettext_lazy("The method changed."),
    "left": gettext_lazy("Its structure is no longer ranked; one or more passed to another organisation."),
    "displaced": gettext_lazy("Only displaced by others: its own figures are the same."),
    "unrecorded": gettext_lazy("No edit of its structure is listed here; see that structure's audit trail."),
}


def reasons_text(difference: Difference) -> str:
    return " ".join(str(_REASONS[reason]) for reason in difference.reasons)


def proof_text(search: Mapping[str, Any]) -> str:
    """What may be claimed for a best set or a schedule."""
    risk = _("life risk") if search["objective"] == "lives" else _("economic risk")
    if search["status"] == "infeasible":
        return _("Nothing that this money can pay for leaves all the required structures tolerable.")
    if search["status"] == "proven":
        return _("Proven: no other choice within the money and the constraints leaves less %(risk)s.") % {
            "risk": risk
        }
    if search["gap"] is None:
        return _(
            "Not proven: a limit stopped the search before it found any way to leave the required structures"
            " tolerable. There may be one."
        )
    return _(
        "Not proven: a limit stopped the search. A better choice may exist, but none leaves more than"
        " %(gap)s%% less %(risk)s."
    ) % {"gap": numerals.general(search["gap"] * 100, 3), "risk": risk}
