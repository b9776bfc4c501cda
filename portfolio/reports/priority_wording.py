"""A priority in the reader's language. All of it is plain text, for a page, a PDF or a spreadsheet to escape."""

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy, pgettext

from portfolio.assessments.priorities.fields import SOURCES
from portfolio.inventory.numerals import fixed, general
from portfolio.reports.figures import UNKNOWN
from screening.priority import Line, Points, Priority, Scheme
from screening.priority.factors import Basis
from screening.priority.values import folded

SCHEME_CONTEXT = "scheme"  # of the built-in schemes' texts in the catalogue
NO_PROBABILITY = gettext_lazy("Points are not a probability, and no tier means that a structure is safe.")
_DERIVED = {
    "age_years": gettext_lazy("age"),
    "storage_hm3": gettext_lazy("storage"),
    "breach_peak_m3s": gettext_lazy("peak flow of a breach"),
    "small_spillway": gettext_lazy("spillway beside its peers"),
}
_ANSWERS = {"yes": gettext_lazy("yes"), "no": gettext_lazy("no")}


def scheme_text(text: str) -> str:
    """A name, basis, label, tier or reason. Only those of the built-in schemes have a translation."""
    return pgettext(SCHEME_CONTEXT, text)


def tier_name(priority: Priority) -> str:
    name = scheme_text(priority.tier_label)
    return _("%(tier)s (presumed)") % {"tier": name} if priority.is_presumed else name


def number(value: float | None) -> str:
    """Points, or a limit as the scheme gives it. A limit may be a year, so thousands are not set apart."""
    return UNKNOWN if value is None else general(value, 12)


def points_text(points: Points | None) -> str:
    """With the range that the unknowns leave, if they leave any."""
    if points is None:
        return UNKNOWN
    if points.lowest == points.highest:
        return number(points.counted)
    return _("%(points)s (%(lowest)s to %(highest)s)") % _figures(*points)


def line_points(line: Line) -> Points:
    return Points(line.case.points, line.case.lowest, line.case.highest)


def tier_title(tier: int, name: str = "") -> str:
    """The number tells the order, which a scheme's own names need not."""
    words = {"tier": tier, "name": name}
    return (_("Tier %(tier)s: %(name)s") if name else _("Tier %(tier)s")) % words


def reasons(priority: Priority, kind: str) -> list[str]:
    """The rules that decide the tier, then the factors that add points or could, the weightiest first."""
    return [*rule_reasons(priority), *(line_text(line, kind) for line in priority.telling_lines)]


def rule_reasons(priority: Priority) -> list[str]:
    rules = [scheme_text(rule.reason) for rule in priority.deciding_rules]
    if priority.is_presumed:
        sentence = _("Cannot be ruled out without %(unknowns)s: %(rule)s")
        return [sentence % {"unknowns": _doubts(priority), "rule": rule} for rule in rules]
    return rules or [_("It meets no rule for a higher tier")]


def line_text(line: Line, kind: str) -> str:
    case = line.case
    words = {"factor": scheme_text(line.factor.label), "finding": finding_text(line, kind)}
    words |= _figures(case.points, case.lowest, case.highest)
    if case.basis is Basis.GIVEN:
        return f"{words['factor']}: {words['points']}"
    if case.is_known:
        return _("%(factor)s: %(finding)s (+%(points)s)") % words
    return _("%(factor)s: %(finding)s (+%(points)s, could be %(lowest)s to %(highest)s)") % words


def finding_text(line: Line, kind: str) -> str:
    """What the scheme found of one factor, without its points."""
    factor, case = line
    if case.basis is Basis.UNKNOWN:
        return _("not known")
    if case.basis is Basis.PRESUMED:
        return _("not known, but presumed since %(reason)s") % {"reason": scheme_text(case.reason)}
    if case.basis is Basis.EXCEPTION:
        return scheme_text(case.reason)
    if case.basis is Basis.GIVEN:
        return number(case.points)
    if case.basis is Basis.CODE:
        return _code_label(factor.value, case.code, kind)
    unit = f"\N{NO-BREAK SPACE}{factor.unit}" if factor.unit else ""
    limits = {"lower": number(case.at_least) + unit, "upper": number(case.below) + unit}
    if case.at_least is None:
        return _("any value") if case.below is None else _("below %(upper)s") % limits
    return (_("from %(lower)s") if case.below is None else _("from %(lower)s to below %(upper)s")) % limits


def unknown_text(priority: Priority) -> str:
    """The unknown that could move it most. Empty if the scheme read none that matters."""
    if priority.is_presumed:
        return _("The tier is presumed until these are known: %(unknowns)s.") % {
            "unknowns": _doubts(priority)
        }
    if (line := priority.widest_unknown) is None:
        return ""
    factor, case = line
    words = {"factor": scheme_text(factor.label), **_figures(case.points, case.lowest, case.highest)}
    return (
        _("%(factor)s: not known. It counts %(points)s points, and could be %(lowest)s to %(highest)s.")
        % words
    )


def ratings_note(unrated: int, total: int) -> str:
    """For a register in which most have no rating, and otherwise empty."""
    if 2 * unrated <= total:
        return ""
    if unrated == total:
        return _(
            "This register has no condition ratings. So the list says whom to inspect first, and not who is"
            " unsafe, and an empty first tier means “no ratings”."
        )
    return _(
        "Only %(rated)s of these %(total)s have a condition rating. For the rest the list says whom to inspect"
        " first, and not who is unsafe, and a short first tier means “few ratings”."
    ) % {"rated": fixed(total - unrated), "total": fixed(total)}


def value_label(scheme: Scheme, name: str) -> str:
    """A field, a value worked out from fields, or one that the scheme defines."""
    if own := scheme.own.get(name):
        return scheme_text(own.label or own.column or name)
    source = SOURCES[scheme.kind].get(name)
    return str(source.field.verbose_name if source else _DERIVED.get(name, name))


def _doubts(priority: Priority) -> str:
    return ", ".join(value_label(priority.scheme, name) for name in priority.outcome.doubts)


def _code_label(value: str, code: str, kind: str) -> str:
    source = SOURCES[kind].get(value)
    if source is None:
        return str(_ANSWERS.get(folded(code), code)) if value in _DERIVED else code
    labels = {folded(choice): label for choice, label in source.field.flatchoices}
    return str(labels.get(folded(code), code))


def _figures(points: float, lowest: float, highest: float) -> dict[str, str]:
    return {"points": number(points), "lowest": number(lowest), "highest": number(highest)}
