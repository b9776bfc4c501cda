"""A result's cause in words, for pages and exports alike."""

from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any, NamedTuple

from django.urls import reverse
from django.utils.translation import gettext as _

from portfolio.assessments import causes
from portfolio.assessments.causes import Cause
from portfolio.inventory.edits import describe, editor
from portfolio.inventory.models import Mark
from portfolio.inventory.related_names import RelatedNames
from portfolio.safetyfile import citations
from portfolio.safetyfile.model_parts import part_name


class CauseLine(NamedTuple):
    who: str
    what: str
    structure: str = ""
    address: str = ""  # of the document that it names


class CitedPage(NamedTuple):
    part: str
    text: str
    address: str


def cited_page(record: dict[str, Any]) -> CitedPage:
    """`record` is a citation as results keep it."""
    title = _("a document of the main dam") if record["title"] is None else f"“{record['title']}”"
    text = _("%(title)s, version %(number)d") % (record | {"title": title})
    if record["page"]:
        text += ", " + _("page %(page)d") % record
    address = f"{reverse('document', args=[record['document']])}#version-{record['number']}"
    return CitedPage(part_name(record["subject"], record["row"]), text, address)


def names_in(all_causes: Iterable[Cause]) -> RelatedNames:
    """For `cause_lines`, so that a list of results takes no query for each."""
    return RelatedNames(chain.from_iterable(all_causes))


def cause_lines(cause: Cause, names: RelatedNames | None = None) -> list[CauseLine]:
    names = names or names_in([cause])
    return [_cause_line(entry, names) for entry in shown_entries(cause)]


def shown_entries(cause: Cause) -> Iterator[dict[str, Any]]:
    """A completion moves a measure's changes into the data, which the triggers record as their removal."""
    done = {
        (entry.get("structure"), code)
        for entry in cause
        if entry["source"] == "measures.completion"
        for code in entry["items"]
    }
    for entry in cause:
        if done and (entry["source"], entry.get("action")) == ("measures.change", "removed"):
            others = [code for code in entry["items"] if (entry.get("structure"), code) not in done]
            yield from [entry | {"items": others, "count": len(others)}] if others else ()
        else:
            yield entry


def _cause_line(entry: dict[str, Any], names: RelatedNames) -> CauseLine:
    match entry["source"]:
        case causes.METHOD if entry["before"] == entry["after"]:
            return CauseLine("", _("New method: the inputs are now checked against one another."))
        case causes.METHOD:
            return CauseLine("", _("New method: version %(after)s replaces %(before)s.") % entry)
        case "more":
            return CauseLine("", _("%(count)d earlier edits, which are in the audit trail.") % entry)
        case causes.LEFT_THE_PLAN:
            return CauseLine("", _("A structure passed to another organisation."))
        case "measures.completion":
            done = _("completed the measure %(codes)s") % {"codes": ", ".join(entry["items"])}
            return CauseLine(editor(entry), done, entry.get("structure", ""))
        case citations.CITED:
            part, text, address = cited_page(entry["citation"])
            cited = _("took the %(part)s from %(page)s") % {"part": part[0].lower() + part[1:], "page": text}
            return CauseLine(editor(entry), cited, entry.get("structure", ""), address)
        case causes.NEW_YEAR:
            return CauseLine("", _("Its age was counted again for %(year)s.") % entry)
        case causes.REFITTED:
            return CauseLine("", _("The spillways of its peers were compared again."))
        case causes.ADOPTION if entry["action"] == "removed":
            return CauseLine(editor(entry), _("went back to the default priority scheme"))
        case causes.ADOPTION:
            return CauseLine(
                editor(entry), _("adopted the priority scheme %(name)s") % {"name": entry["items"][-1]}
            )
        case causes.KEPT_CELLS:
            return CauseLine(editor(entry), _("changed the columns kept from its register"))
        case Mark.RECHECK:
            return CauseLine("", _("Found by a recheck, with no edit on record."))
    return CauseLine(editor(entry), describe(entry, names=names), entry.get("structure", ""))
