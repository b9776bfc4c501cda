"""The programme of studies, for a reader who is no engineer: its first page says what to do and what that costs."""

from django.utils.translation import gettext as _

from portfolio.assessments.models import PriorityResult
from portfolio.assessments.next_steps.programme import Entry, Programme
from portfolio.assessments.next_steps.rule import Step
from portfolio.inventory.models import Organisation
from portfolio.inventory.numerals import fixed
from portfolio.reports import priority_wording
from portfolio.reports.figures import UNKNOWN
from portfolio.reports.pdf import wording
from portfolio.reports.pdf.charts import counts_chart
from portfolio.reports.pdf.document import Document
from portfolio.reports.study_programme import wording as words
from portfolio.reports.wording import LeftOut, left_out_text, verdict_label

FACTORS_SHOWN = 3


def study_programme_report(programme: Programme, organisation: Organisation | None) -> Document:
    inventory = programme.inventory
    scope = (
        _("Only the structures of %(name)s") % {"name": organisation}
        if organisation
        else _("Every organisation")
    )
    money = _("Money in %(currency)s") % {"currency": inventory.currency}
    details = [words.KINDS[programme.kind], scope, *([money] if programme.has_costs else [])]
    document = Document(_("Programme of studies"), inventory.name, " · ".join(map(str, details)))
    wording.note_demo(document, inventory)
    for notice in words.notices(programme):
        document.notice(notice.lead, notice.text, alert=notice.is_alert)
    if programme.entries:
        _summary(document, programme)
        _list(document, programme)
    else:
        document.paragraph(_("No structure of this kind has been ranked."))
    document.heading(_("How to read this"))
    for caveat in words.caveats(programme):
        document.paragraph(caveat)
    wording.note_credit(document, inventory)
    results = PriorityResult.objects.filter(pk__in=[entry.result_id for entry in programme.entries])
    wording.cite(document, wording.citations_of(results))
    return document


def _summary(document: Document, programme: Programme) -> None:
    counts, definition = programme.counts, programme.scheme.definition
    acting = sum(entry.step is Step.ACT for entry in programme.entries)
    is_known = all(entry.condition or entry.verdict for entry in programme.entries)  # or 0 would reassure
    document.heading(_("Summary"))
    document.figures(
        (_("Structures in service"), fixed(counts.serving)),
        (_("Listed here"), fixed(len(programme.entries))),
        (_("Of those, calling for action"), fixed(acting) if acting or is_known else UNKNOWN),
        (_("Cost of their next steps"), words.sum_text(programme, programme.cost)),
    )
    if reach := words.reach_text(programme):
        document.verdict(reach)
    document.paragraph(
        _("This is an order of attention, from what the register holds. It is no assessment of risk."),
        str(priority_wording.NO_PROBABILITY),
        words.cost_text(programme),
    )
    document.table(
        "wnnn",
        [_("Next step"), _("Structures"), _("Unit cost"), _("Cost")],
        [
            (
                (str(total.step.label), str(words.MEANINGS[total.step])),
                fixed(total.structures),
                words.amount(total.unit_cost),
                words.amount(total.cost),
            )
            for total in programme.step_totals
        ],
    )
    tiers = [(words.title_of_tier(definition, tier), count) for tier, count in programme.tiers.items()]
    document.charts((counts_chart(tiers), _("All the ranked structures, by tier")))


def _list(document: Document, programme: Programme) -> None:
    """In two tables where a sum runs out within it."""
    document.heading(words.heading(programme))
    paid = programme.reach.structures if programme.reach else 0
    within, beyond = programme.entries[:paid], programme.entries[paid:]
    headings = [_("Rank"), _("Structure"), _("Why"), _("Next step")]
    columns = "ntwt" + "n" * programme.has_costs
    headings += [_("Running cost")] * programme.has_costs
    for entries in filter(None, (within, beyond)):
        if programme.reach:
            document.heading(_part_heading(programme.is_paid(entries[0])), 2)
        document.table(columns, headings, (_cells(programme, entry)[: len(columns)] for entry in entries))


def _part_heading(is_paid: bool | None) -> str:
    if is_paid is None:
        return _("Not known to be within the sum")
    return _("Within the sum") if is_paid else _("Beyond the sum")


def _cells(programme: Programme, entry: Entry) -> tuple[str | tuple[str, str], ...]:
    priority = entry.priority
    lines = [line for line in priority.telling_lines if line.case.points][:FACTORS_SHOWN]
    least = min((line.case.points for line in lines), default=0)
    if (unknown := priority.widest_unknown) and unknown not in lines and unknown.case.highest > least:
        lines.append(unknown)  # it may yet outweigh one of them
    findings = [
        f"{priority_wording.scheme_text(line.factor.label)}: {priority_wording.finding_text(line, programme.kind)}"
        for line in lines
    ]
    notes = [entry.code if entry.name else "", entry.region, _("stale") if entry.stale else ""]
    verdict = [_verdict(entry.verdict, entry.left_out)] if entry.verdict else []
    return (
        fixed(entry.rank),
        (entry.name or entry.code, " · ".join(filter(None, notes))),
        (
            f"{priority_wording.tier_name(priority)}. {priority_wording.rule_reasons(priority)[0]}",
            "; ".join([*verdict, *findings]),
        ),
        (str(entry.step.label), words.step_text(entry)),
        words.amount(entry.running_cost),
    )


def _verdict(status: str, left_out: LeftOut) -> str:
    return f"{_('Verdict')}: {verdict_label(status, left_out)}. {left_out_text(left_out)}".strip(". ")
