"""What the page, the spreadsheet and the PDF of a programme say alike. All of it is plain text."""

from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy, ngettext

from portfolio.assessments.models.results import Tolerability
from portfolio.assessments.next_steps.programme import Entry, Programme
from portfolio.assessments.next_steps.reach import Limit
from portfolio.assessments.next_steps.rule import Step, Why
from portfolio.inventory.models.structures import Kind
from portfolio.inventory.models.upkeep import POOR_OR_WORSE
from portfolio.inventory.numerals import fixed
from portfolio.reports.figures import UNKNOWN
from portfolio.reports.priority_wording import (
    NO_PROBABILITY,
    ratings_note,
    scheme_text,
    tier_title,
    value_label,
)
from screening.priority import Scheme

KINDS = {Kind.DAM.value: gettext_lazy("Dams"), Kind.COASTAL_WORK.value: gettext_lazy("Coastal works")}
MEANINGS = {
    Step.ACT: gettext_lazy(
        "Enough is known to call for action. Choose repairs or interim restrictions, and wait for no study."
    ),
    Step.RATE: gettext_lazy("An engineer inspects it and rates its condition."),
    Step.FILL_GAP: gettext_lazy("Someone finds or measures what is missing, which may change its place."),
    Step.JUDGE: gettext_lazy(
        "A team reviews how it could fail, and records the failure modes or a study made elsewhere."
    ),
    Step.MODEL: gettext_lazy("Its risk is calculated in full, which gives a verdict."),
    Step.NONE: gettext_lazy("Its routine inspections go on. They are not part of this programme."),
}
_WHY = {
    Why.INTOLERABLE: gettext_lazy("Its risk is intolerable: choose measures that reduce it."),
    Why.SPECIAL_REVIEW: gettext_lazy("Its verdict calls for a special review of whether to accept its risk."),
    Why.POOR_BUT_TOLERABLE: gettext_lazy(
        "Its rating and its tolerable verdict disagree. Act on the defect, which the model may lack."
    ),
    Why.POOR_UNDER_REMEDIATION: gettext_lazy("Remediation is under way: see it through, and rate it again."),
    Why.POOR: gettext_lazy("Its rating calls for repairs or restrictions."),
    Why.UNRATED: gettext_lazy("It has no rating."),
    Why.OVERDUE: gettext_lazy("Its inspection is overdue: the last one recorded was on %(day)s."),
    Why.TOLERABLE: gettext_lazy("Its risk has been modelled, and is tolerable."),
    Why.PARTLY_COVERED: gettext_lazy("It is tolerable as far as it is modelled: add or exclude the rest."),
    Why.UNDETERMINED: gettext_lazy(
        "Its verdict is undetermined: settle its doubts, or supply what is lacking."
    ),
    Why.UNKNOWN_VALUE: gettext_lazy("Not known: %(values)s."),
    Why.MODEL_UNFINISHED: gettext_lazy("Its model is begun, but gives no verdict yet."),
    Why.NOT_JUDGED: gettext_lazy("No failure mode or outside study is recorded."),
    Why.JUDGED: gettext_lazy("It has been judged, but has no verdict."),
    Why.CANNOT_BE_MODELLED: gettext_lazy(
        "It has been judged. Of coastal works, only breakwaters can be modelled."
    ),
}


class Notice(NamedTuple):
    lead: str
    text: str
    is_alert: bool = False


def _quoted(name: object) -> str:
    return _("“%(name)s”") % {"name": name}


def amount(money: Decimal | None) -> str:
    return UNKNOWN if money is None else fixed(float(money), 0 if money == int(money) else 2)


def sum_text(programme: Programme, money: Decimal | None) -> str:
    return UNKNOWN if money is None else f"{amount(money)}\N{NO-BREAK SPACE}{programme.inventory.currency}"


def heading(programme: Programme) -> str:
    count = len(programme.entries)
    if programme.kind == Kind.DAM:
        text = ngettext("The %(count)s dam to look at first", "The %(count)s dams to look at first", count)
    else:
        text = ngettext(
            "The %(count)s coastal work to look at first",
            "The %(count)s coastal works to look at first",
            count,
        )
    return text % {"count": fixed(count)}


def title_of_tier(definition: Scheme, tier: int) -> str:
    """A result of the scheme before this one may have a tier that this one lacks."""
    return tier_title(tier, *map(scheme_text, definition.tiers[tier - 1 : tier]))


def step_text(entry: Entry) -> str:
    values = ", ".join(value_label(entry.priority.scheme, name) for name in entry.gaps)
    text = str(_WHY[entry.why]) % {"day": entry.last_inspection_on, "values": values}
    if entry.is_overdue and entry.why is not Why.OVERDUE:
        return f"{text} {_('Its inspection is overdue too.')}"
    return text


def notices(programme: Programme) -> Iterator[Notice]:
    """What a reader must know before trusting the list."""
    counts = programme.counts
    if counts.failed:
        yield Notice(
            _("Structures whose priority could not be calculated: %(count)s.")
            % {"count": fixed(counts.failed)},
            _("They stand by their last result, or are missing from the list if they have none."),
            is_alert=True,
        )
    if counts.stale:
        yield Notice(
            _("Structures with a stale priority: %(count)s.") % {"count": fixed(counts.stale)},
            _("Their data or the scheme has changed since it was calculated, so the order may change."),
            is_alert=True,
        )
    if (unranked := counts.serving - counts.ranked) > 0:
        yield Notice(
            _("Structures that are not ranked yet: %(count)s.") % {"count": fixed(unranked)},
            _("They are missing from the list, and any of them may belong at its top."),
            is_alert=True,
        )
    if unrated := counts.serving - counts.rated:
        few = ratings_note(unrated, counts.serving)
        yield Notice(
            _("Structures with no rating: %(count)s of %(all)s.")
            % {"count": fixed(unrated), "all": fixed(counts.serving)},
            few or _("Any of them may be in a worse state than its place suggests."),
            is_alert=bool(few),
        )
    yield from _of_the_rest(programme)
    if overdue := sum(entry.why is Why.OVERDUE for entry in programme.entries):
        yield Notice(
            _("To be rated because their inspection is overdue: %(count)s.") % {"count": fixed(overdue)},
            _(
                "That goes by the dates recorded here. If inspections have been made since, import a newer register."
            ),
        )


def _of_the_rest(programme: Programme) -> Iterator[Notice]:
    """The scheme's order knows nothing of verdicts, and may know nothing of ratings."""
    counts, entries = programme.counts, programme.entries
    text = _("They call for action too, whatever their place.")
    if unlisted := counts.intolerable - sum(each.verdict == Tolerability.INTOLERABLE for each in entries):
        lead = _("Not in this list, but with an intolerable risk: %(count)s.")
        yield Notice(lead % {"count": fixed(unlisted)}, text, is_alert=True)
    if (unlisted := counts.poor - sum(each.condition in POOR_OR_WORSE for each in entries)) > 0:
        lead = _("Not in this list, but rated Poor or Unsatisfactory: %(count)s.")
        yield Notice(lead % {"count": fixed(unlisted)}, text)


def cost_text(programme: Programme) -> str:
    if not programme.has_costs:
        return _("No unit costs have been entered, so the cost of these steps is unknown.")
    if programme.cost is None:
        steps = ", ".join(_quoted(total.step.label) for total in programme.step_totals if total.cost is None)
        return _("The cost of these steps is unknown, since no unit cost has been entered for %(steps)s.") % {
            "steps": steps
        }
    return _("These steps cost %(cost)s in all. Repairs are not included.") % {
        "cost": sum_text(programme, programme.cost)
    }


def reach_text(programme: Programme) -> str:
    """Empty with no sum."""
    reach, unpaid = programme.reach, programme.first_unpaid
    if reach is None:
        return ""
    words = {
        "sum": sum_text(programme, programme.budget),
        "count": fixed(reach.structures),
        "spent": sum_text(programme, reach.spent),
        "left": sum_text(programme, reach.left),
    }
    if unpaid is None:
        return (
            _("%(sum)s pays for the next step of every structure in the ranking, and leaves %(left)s.")
            % words
        )
    words |= {
        "name": unpaid.name or unpaid.code,
        "step": str(unpaid.step.label),
        "cost": sum_text(programme, unpaid.cost),
    }
    if reach.limit is Limit.DEPTH:
        text = _(
            "%(sum)s reaches at least rank %(count)s, where %(left)s is left. It was followed no further."
        )
    elif reach.limit is Limit.UNKNOWN_COST and reach.structures:
        text = _(
            "%(sum)s reaches at least rank %(count)s, for %(spent)s. How much further is unknown: next comes"
            " %(name)s, and “%(step)s” has no unit cost."
        )
    elif reach.limit is Limit.UNKNOWN_COST:
        text = _("How far %(sum)s reaches is unknown: first comes %(name)s, and “%(step)s” has no unit cost.")
    elif reach.structures:
        text = _(
            "%(sum)s reaches down to rank %(count)s, for %(spent)s. Next comes %(name)s, whose step costs"
            " %(cost)s, with %(left)s left."
        )
    else:
        text = _("%(sum)s does not pay for the first step: that of %(name)s costs %(cost)s.")
    return text % words


def caveats(programme: Programme) -> list[str]:
    scheme = programme.scheme
    return [
        _("The order is that of %(name)s, version %(version)s.")
        % {"name": _quoted(scheme_text(scheme.name)), "version": scheme.version}
        + f" {scheme_text(scheme.definition.basis)}",
        str(NO_PROBABILITY),
        _(
            "Each structure is counted with one step, its next. What that step finds may call for another, or for"
            " repairs, and neither is in these costs."
        ),
        _("A sum is spent in the order of the list, and skips none. An unknown cost is never counted as 0."),
    ]
