"""Search the documents that a user may see."""

from collections import defaultdict
from dataclasses import dataclass
from functools import reduce
from operator import and_, or_
from typing import Any

from django.contrib.postgres.search import SearchRank
from django.core.paginator import Page, Paginator
from django.db import connection, transaction
from django.db.models import Case, Count, F, Q, QuerySet, When, Window
from django.db.models.functions import RowNumber

from portfolio.inventory.search import Folded
from portfolio.safetyfile.models import DocumentVersion, Passage, VersionStatus
from portfolio.safetyfile.models.texts import TextState
from portfolio.safetyfile.texts.excerpts import Excerpt, excerpts_of
from portfolio.safetyfile.texts.query import Phrase, Query, parse
from portfolio.safetyfile.texts.words import VectorOfFolded

RESULTS_A_PAGE = 20
EXCERPTS_A_RESULT = 3


@dataclass(frozen=True)
class Hit:
    version: DocumentVersion
    pages: list[int]  # with any of the words that were looked for
    excerpts: list[Excerpt]  # none where only the title or the file's name matches


@dataclass(frozen=True)
class Coverage:
    """Of the files that were looked through, those whose text was not, or not all of it."""

    files: int
    waiting: int
    unsearchable: int
    partly_searched: int


@dataclass(frozen=True)
class Results:
    hits: list[Hit]
    page: Page[Any]
    coverage: Coverage


def search_documents(
    user: Any,
    text: str,
    *,
    structure_id: int | None = None,
    kind: str = "",
    superseded: bool | None = None,
    page: int | str | None = 1,
) -> Results:
    """Versions with all the terms, on any of their pages. Raises `Refusal` for no words, or too many."""
    query = parse(text)
    versions = DocumentVersion.objects.visible_to(user)
    if structure_id is not None:
        versions = versions.filter(document__structure=structure_id)
    if kind:
        versions = versions.filter(document__kind=kind)
    if superseded is not None:
        versions = versions.filter(superseded_at__isnull=not superseded)
    with transaction.atomic():
        with connection.cursor() as cursor:
            cursor.execute("SET LOCAL jit = off")  # compiling these queries takes longer than running them
        shown = Paginator(_matching(versions, query), RESULTS_A_PAGE).get_page(page)
        fetched = versions.select_related("document__structure", "extraction").in_bulk(list(shown))
        return Results(_hits([fetched[pk] for pk in shown], query), shown, _coverage(versions))


def _matching(versions: QuerySet[DocumentVersion], query: Query) -> list[int]:
    """Their ids, best first."""

    def named(*terms: list[Phrase]) -> Q:
        # Names have no index, so the cheap test goes first.
        roots = (reduce(or_, (Q(names__contains=query.root_of(phrase)) for phrase in term)) for term in terms)
        return Q(*roots) & Q(name_words=reduce(and_, map(query.any_of, terms)))

    def has(term: list[Phrase]) -> Q:
        return Q(pk__in=Passage.objects.filter(words=query.any_of(term)).values("version")) | named(term)

    found = (
        versions.alias(names=Folded("document__title", "file_name"))
        .alias(name_words=VectorOfFolded("names"))
        .filter(named(*query.wanted) | Q(*map(has, query.wanted)))
    )
    if query.unwanted:
        found = found.exclude(has(query.unwanted))
    ordered = found.order_by(
        Case(When(status=VersionStatus.SUPERSEDED, then=1), default=0),
        Case(When(named(*query.wanted), then=0), default=1),
        "-issued_on",
        "-id",
    )
    return list(ordered.values_list("pk", flat=True))


def _hits(versions: list[DocumentVersion], query: Query) -> list[Hit]:
    wanted = query.any_of(query.phrases)
    passages = Passage.objects.filter(version__in=versions, words=wanted)
    pages: dict[int, list[Any]] = defaultdict(list)
    for version_id, page in passages.exclude(page=None).values_list("version", "page").distinct():
        pages[version_id].append(page)

    terms = sum(Case(When(words=query.any_of(choice), then=1), default=0) for choice in query.wanted)
    order: list[Any] = ["-terms", SearchRank(F("words"), wanted).desc(), "id"]
    best = list(
        passages.alias(terms=terms)
        .annotate(place=Window(RowNumber(), partition_by="version", order_by=order))
        .filter(place__lte=EXCERPTS_A_RESULT)
        .order_by("id")
        .values_list("version", "page", "text", "id")
    )
    excerpts = defaultdict(list)
    for row, excerpt in zip(best, excerpts_of([row[1:3] for row in best], query), strict=True):
        excerpts[row[0]].append(excerpt)
    return [Hit(version, sorted(pages[version.pk]), excerpts[version.pk]) for version in versions]


def _coverage(versions: QuerySet[DocumentVersion]) -> Coverage:
    without_text = [TextState.NO_TEXT, TextState.UNREADABLE, TextState.OTHER_FORMAT]
    counts = versions.aggregate(
        files=Count("pk"),
        waiting=Count("pk", filter=Q(extraction__state=TextState.WAITING)),
        unsearchable=Count("pk", filter=Q(extraction__state__in=without_text)),
        partly_searched=Count("pk", filter=Q(extraction__state=TextState.READ, extraction__detail__gt="")),
    )
    return Coverage(**counts)
