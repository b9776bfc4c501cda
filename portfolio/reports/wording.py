"""Stored codes as words."""

from collections.abc import Iterable, Sequence
from typing import Any

from django.utils.html import format_html
from django.utils.safestring import SafeString
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy, pgettext

from portfolio.assessments.models.results import Priority, Status, Tolerability
from portfolio.inventory.models import Dam
from portfolio.inventory.models.answers import Excludable
from portfolio.inventory.models.downstream import LifeMethod
from portfolio.inventory.models.failure import Load, Loading
from portfolio.inventory.models.upkeep import POOR_OR_WORSE
from portfolio.measures.models import PRESENT
from portfolio.reports.figures import UNKNOWN
from portfolio.reports.priority_wording import tier_name
from screening import Assumption, priority

ASSUMPTIONS: dict[str, Any] = {
    Assumption.STORAGE_DIFFERENCE: gettext_lazy("Freeboard volume is maximum less normal storage."),
    Assumption.AREA_TIMES_FREEBOARD: gettext_lazy("Freeboard volume is reservoir area times freeboard."),
    Assumption.SPILLWAY_TAKEN_AS_GATED: gettext_lazy("The spillway, of unknown kind, is taken as gated."),
    Assumption.REST_OF_SPILLWAY: gettext_lazy(
        "The rest of the total spillway capacity is taken to be of the other kind."
    ),
    Assumption.ONE_GATE: gettext_lazy("The gated spillway is taken to have one gate."),
    Assumption.GATE_RELIABILITY: gettext_lazy("A gate's reliability is taken as 0.75."),
    Assumption.DESIGN_FLOOD: gettext_lazy("The design flood stands for the 1,000-year peak."),
    Assumption.PEAK_FROM_RULE: gettext_lazy("The flood peak comes from the region's flood rule."),
    Assumption.VOLUME_FROM_RULE: gettext_lazy("The flood volume comes from the region's flood rule."),
    Assumption.RULE_EXTRAPOLATED: gettext_lazy(
        "The catchment is outside the range for which that rule holds."
    ),
    Assumption.FLOOD_EXTRAPOLATED: gettext_lazy(
        "The 1,000-year flood is extrapolated from more frequent ones."
    ),
}
_CAUTIONS = {
    "life_loss": gettext_lazy("With a tolerable probability that allows for the lives at stake: %(class)s."),
    "gates": gettext_lazy("Counting only the capacity of the gates expected to open: %(class)s."),
}
JUSTIFICATIONS = {
    "very_strong": gettext_lazy("Very strong"),
    "strong": gettext_lazy("Strong"),
    "moderate": gettext_lazy("Moderate"),
    "poor": gettext_lazy("Poor"),
}
# Each has its own mark, so that colour is never the only difference.
_BADGES = {
    Priority.A: ("calm", "○"),
    Priority.B: ("watch", "◐"),
    Priority.C: ("alert", "●"),
    Tolerability.TOLERABLE: ("good", "✓"),
    Tolerability.INTOLERABLE: ("alert", "▲"),
    Tolerability.SPECIAL_REVIEW: ("watch", "◆"),
    Tolerability.UNDETERMINED: ("watch", "?"),
}
LeftOut = Sequence[str] | None  # None where it was not recorded
TOLERABLE_IN_PART = gettext_lazy("Tolerable, partly covered")
IN_PART_LOOK = ("partial", "◔")
_TIER_TONES = ("urgent", "watch", "calm")


def badge(tone: str, text: Any, mark: str = "") -> SafeString:
    return format_html(
        '<span class="badge {}"><span aria-hidden="true">{}</span> {}</span>', tone, mark, text
    )


def class_badge(screening_class: str | None, status: str | None = None) -> SafeString:
    if screening_class is None:
        return badge("plain", Status(status).label if status else _("Not screened"))
    known = Priority(screening_class)
    tone, mark = _BADGES[known]
    return badge(tone, known.label, mark)


def is_in_part(status: str, left_out: LeftOut) -> bool:
    return status == Tolerability.TOLERABLE and (left_out is None or bool(left_out))


def verdict_label(status: str, left_out: LeftOut) -> str:
    return str(TOLERABLE_IN_PART if is_in_part(status, left_out) else Tolerability(status).label)


def verdict_badge(status: str, left_out: LeftOut) -> SafeString:
    """Green only where nothing is left out."""
    tone, mark = IN_PART_LOOK if is_in_part(status, left_out) else _BADGES[Tolerability(status)]
    return badge(tone, verdict_label(status, left_out), mark)


def subject_label(subject: str) -> str:
    return str(Excludable(subject).label)


def left_out_text(left_out: LeftOut) -> str:
    if left_out is None:
        return _("What it leaves out is not on record.")
    names = ", ".join(map(subject_label, left_out))
    return _("Leaves out: %(names)s.") % {"names": names} if left_out else ""


def left_out_note(left_out: LeftOut) -> SafeString:
    text = left_out_text(left_out)
    return format_html('<div class="left-out">{}</div>', text) if text else SafeString("")


def life_method_label(method: str) -> str:
    return str(LifeMethod(method).label)


def tier_tone(tier: int, tiers: int) -> str:
    """No tier is green, since none means safe."""
    return "plain" if tier >= tiers else _TIER_TONES[tier - 1]


def tier_badge(found: priority.Priority | None) -> SafeString:
    if found is None:
        return badge("unrated", _("Not ranked"))
    return badge(tier_tone(found.tier, len(found.scheme.tiers)), f"{found.tier} · {tier_name(found)}")


def condition_badge(structure: Any) -> SafeString:
    if not structure.condition:
        return badge("unrated", _("Unrated"))
    tone = "alert" if structure.condition in POOR_OR_WORSE else "plain"
    return badge(tone, structure.get_condition_display())


def caution_text(caution: dict[str, Any]) -> str:
    worse = caution["screening_class"]
    return str(_CAUTIONS[caution["reason"]]) % {"class": Priority(worse).label if worse else _("no class")}


def assumption_text(code: str) -> str:
    return str(ASSUMPTIONS[code])


def justification_text(code: str | None) -> str:
    return str(JUSTIFICATIONS[code]) if code else UNKNOWN


def dam_field_label(name: str) -> str:
    return str(Dam._meta.get_field(name).verbose_name)  # type: ignore[union-attr]


def loading_label(loading: str) -> str:
    return str(Loading(loading).label)


def load_label(load: str) -> str:
    return str(dict(Load.choices).get(load, load))


def stage_name(scenario: str) -> str:
    """Only the present is built in. Other stages bear the names that users gave their scenarios."""
    return pgettext("stage", "present") if scenario == PRESENT else scenario


def stage_names(scenarios: Iterable[str]) -> str:
    return ", ".join(map(stage_name, scenarios))
