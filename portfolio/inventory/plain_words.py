"""A study file's keys, where a message names them, in the words of the forms."""

import re
from functools import cache
from typing import Any

from django.apps import apps
from django.utils.text import capfirst
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

# Keys that no column is named after, or whose columns have several labels.
_WORDS = {
    "model": gettext_lazy("risk model"),
    "storage_curve": gettext_lazy("storage curve"),
    "floods": gettext_lazy("floods"),
    "flood_factor": gettext_lazy("factor on the floods"),
    "lives_factor": gettext_lazy("factor on the lives lost"),
    "outlets": gettext_lazy("outlets"),
    "waves": gettext_lazy("waves"),
    "weir": gettext_lazy("weir"),
    "fault_tree": gettext_lazy("fault tree"),
    "top": gettext_lazy("top gate"),
    "gates": gettext_lazy("logic gates"),
    "events": gettext_lazy("basic events"),
    "inputs": gettext_lazy("inputs"),
    "earthquakes": gettext_lazy("earthquakes"),
    "seasons": gettext_lazy("seasons"),
    "pool_levels": gettext_lazy("pool levels"),
    "failure_modes": gettext_lazy("failure modes"),
    "steps": gettext_lazy("steps"),
    "standard_curve": gettext_lazy("standard curve"),
    "experts": gettext_lazy("experts"),
    "sliding": gettext_lazy("sliding section"),
    "breach": gettext_lazy("breach"),
    "reference_level_m": gettext_lazy("breach reference level (m)"),
    "reference_peak_m3s": gettext_lazy("breach reference peak (m³/s)"),
    "includes_flood": gettext_lazy("the reference peak includes the flood"),
    "consequences": gettext_lazy("consequences"),
    "lives": gettext_lazy("lives lost"),
    "damage": gettext_lazy("damage"),
    "day": gettext_lazy("by day"),
    "night": gettext_lazy("by night"),
    "receptors": gettext_lazy("receptors"),
    "categories": gettext_lazy("categories"),
    "uncertainty": gettext_lazy("uncertainty"),
    "samples": gettext_lazy("samples of uncertainty"),
    "excluded": gettext_lazy("exclusions"),
    "adjustments": gettext_lazy("adjustments"),
    "scenarios": gettext_lazy("scenarios"),
    "measures": gettext_lazy("measures"),
    "changes": gettext_lazy("changes"),
    "by_m": gettext_lazy("by (m)"),
    "sections": gettext_lazy("sections"),
    "armour": gettext_lazy("armour"),
    "crown_wall": gettext_lazy("crown wall"),
    "design_storm": gettext_lazy("design storm"),
    "hs_m": gettext_lazy("significant wave height (m)"),
    "peak_period_s": gettext_lazy("peak period (s)"),
    "mean_period_s": gettext_lazy("mean period (s)"),
    "sea_level_m": gettext_lazy("sea level (m)"),
    "port_use": gettext_lazy("use of the port"),
    "simulation": gettext_lazy("simulation"),
    "sectors": gettext_lazy("sectors"),
    "structures": gettext_lazy("structures"),
    "study": gettext_lazy("study"),
    "stages": gettext_lazy("stages"),
    "outcomes": gettext_lazy("outcomes"),
    "require_tolerable": gettext_lazy("structures that must end tolerable"),
    "justification_limits": gettext_lazy("justification scale"),
    "at_least": gettext_lazy("at least"),
    "area_m2": gettext_lazy("area (m²)"),
    "length_m": gettext_lazy("length (m)"),
    "height_m": gettext_lazy("height (m)"),
    "base_level_m": gettext_lazy("base level (m)"),
    "base_width_m": gettext_lazy("base width (m)"),
    "thickness_m": gettext_lazy("thickness (m)"),
    "max_failure_probability": gettext_lazy("highest failure probability"),
}
_LABELLED_APPS = ("inventory", "measures", "assessments")

QUOTED = r"""(?<!\w)'(?:[^'\\]|\\.){0,300}'(?!\w)|(?<!\w)"(?!\)).{0,300}?"(?![^\s,.:;?)])|“[^”]{0,300}”"""
_STEP = r"\[\d{1,9}\]|\.[^\s.\[:][^.\[:]{0,200}"
_PLACE = rf"(?:^|(?<=[:.] ))(?P<place>[a-z][a-z0-9_]{{0,50}}(?:{_STEP}){{0,12}})(?=: )"
_KEY = r"(?<![\w/.-])(?P<key>[a-z][a-z0-9_]{0,50}(?:\[\d{1,9}\]|\.[a-z][a-z0-9_]{0,50}){0,12})(?![\w/-]|\.\w)"
_NAMING = re.compile(f"{QUOTED}|«[^»]{{0,300}}»|{_PLACE}|{_KEY}", re.MULTILINE)


@cache
def _labels() -> dict[str, Any]:
    labels: dict[str, Any] = {}
    for app in reversed(_LABELLED_APPS):
        for model in apps.get_app_config(app).get_models():
            labels |= {field.name: field.verbose_name for field in model._meta.fields if field._verbose_name}  # type: ignore[attr-defined]
    kinds: Any = apps.get_model("measures.Change")._meta.get_field("kind")
    return dict(kinds.flatchoices) | labels | _WORDS


def label_of(key: str) -> str | None:
    return None if (label := _labels().get(key)) is None else str(label)


def place_words(path: str) -> str:
    """`storage_curve[4]` becomes "storage curve, row 5". What is no key is a name."""
    words, was_row = [], False
    for index, name in re.findall(r"\[(\d+)\]|([^.\[]+)", path):
        if index:
            words.append(
                (_("column %(number)d") if was_row else _("row %(number)d")) % {"number": int(index) + 1}
            )
        else:
            words.append(label_of(name) or f"“{name}”")
        was_row = bool(index)
    return ", ".join(words)


def in_plain_words(text: str) -> str:
    """Text in quotes is the user's own, and stays."""
    return _NAMING.sub(_reworded, text)


def _reworded(found: re.Match[str]) -> str:
    path = found["place"] or found["key"]
    if path is None or (found["key"] and not re.search(r"[_\[]", path)):
        return found[0]
    keys = re.findall(r"[a-z][a-z0-9_]*", path)
    if not all(map(label_of, keys[:1] if found["place"] else keys)):
        return found[0]
    return str(capfirst(place_words(path))) if found["place"] else f"“{place_words(path)}”"
