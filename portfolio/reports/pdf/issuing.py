"""Issuing a report: at once, or by a worker for a request, which a user or a schedule has made."""

import logging
from datetime import timedelta

from django.db import DatabaseError, connection, transaction
from django.db.models import Q, QuerySet
from django.db.models.functions import Now
from django.utils import timezone, translation
from django.utils.text import slugify
from django.utils.translation import gettext as _

from portfolio.assessments.next_steps.programme import USUAL_FIRST, Programme
from portfolio.inventory.background.turns import ANYONES
from portfolio.inventory.errors import Refusal
from portfolio.inventory.jobs import Progress, work_on_one
from portfolio.inventory.models import Structure
from portfolio.inventory.phrases import translated
from portfolio.inventory.snapshots import snapshot
from portfolio.inventory.stale import nudge
from portfolio.reports.models import IssuedReport, ReportRequest
from portfolio.reports.pdf import keeping
from portfolio.reports.pdf.document import Document
from portfolio.reports.pdf.models import Order
from portfolio.reports.pdf.portfolio import covered_structures, portfolio_report
from portfolio.reports.pdf.programme import programme_report, ranked_structures, sequence_of
from portfolio.reports.pdf.statement import risk_statement
from portfolio.reports.pdf.study_programme import study_programme_report
from portfolio.reports.pdf.wording import moment
from portfolio.safetyfile import files

logger = logging.getLogger(__name__)

RETRY_AFTER = timedelta(hours=1)


def issue(order: ReportRequest) -> IssuedReport:
    """The caller has checked who asks. The order need not be saved."""
    report = _prepare(order)
    report.save()
    return report


def _prepare(order: ReportRequest) -> IssuedReport:
    """Store the file. Its row comes after the snapshot, in which any edit made meanwhile could refuse it."""
    with snapshot(jit=False), translation.override(order.language):
        # From the ids alone: the rows that the caller holds are older than the snapshot.
        report = IssuedReport(
            **order.terms(), scheduled=order.scheduled, request_number=order.pk, issued_at=timezone.now()
        )
        document, structures = _compose(report)
        stamp = (
            _("Issued on %(moment)s, on a schedule set by %(who)s.")
            if report.scheduled
            else _("Issued on %(moment)s by %(who)s.")
        )
        document.stamp = stamp % {"moment": moment(report.issued_at), "who": report.asked_by}
        if report.organisation_id:
            report.covers = list(structures.values_list("pk", flat=True))
        report.file_name = _file_name(report)
        report.stored_as, (report.sha256, report.size_bytes) = keeping.store(document.pdf())
    return report


def _compose(order: Order) -> tuple[Document, QuerySet[Structure]]:
    if order.structure_id:
        return risk_statement(order.structure_id), Structure.objects.filter(pk=order.structure_id)
    if order.plan:
        reading = sequence_of(order.plan, adopted=order.adopted)
        return programme_report(reading), ranked_structures(reading)
    scope = order.inventory, order.organisation
    structures = covered_structures(*scope)
    if order.studies_of:
        terms = order.inventory, order.studies_of, order.first or USUAL_FIRST, order.budget
        programme = Programme(structures, *terms)
        return study_programme_report(programme, order.organisation), programme.structures
    return portfolio_report(*scope), structures


def _file_name(report: IssuedReport) -> str:
    subject = report.structure.code if report.structure else report.subject
    return f"{slugify(f'{report.kind_label} {subject}')[:150]}-{timezone.localdate(report.issued_at)}.pdf"


def check_order(order: Order) -> None:
    """Refuse now what a worker would refuse later."""
    if order.plan:
        sequence_of(order.plan, adopted=order.adopted)


def request_report(order: ReportRequest) -> None:
    """Unless the same report is waiting and not yet begun: that one will say all that this would."""
    check_order(order)
    terms = {name: value for name, value in order.terms().items() if name != "asked_by"}
    with transaction.atomic():
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_advisory_xact_lock(hashtext('report'), hashtext(%s))", [repr(terms)])
        if not ReportRequest.objects.filter(**terms, error="", attempts=0, cancelled_by="").exists():
            order.save()
    transaction.on_commit(nudge)


def issue_next(whose: Q = ANYONES) -> bool:
    """Meet one request, and say whether there was one."""
    done: list[tuple[ReportRequest, IssuedReport | str]] = []

    def work(request: ReportRequest, _progress: Progress) -> None:
        done.append((request, _attempt(request)))

    with snapshot(jit=False):
        work_on_one("report", whose, work)
    for request, outcome in done:
        if isinstance(outcome, IssuedReport):
            _close(request, outcome)
        else:
            again = request.scheduled and not request.is_hopeless  # nobody is there to ask a second time
            ReportRequest.objects.filter(pk=request.pk).update(
                error=outcome, attempts=0, retry_at=Now() + RETRY_AFTER if again else None
            )
    return bool(done)


def _close(request: ReportRequest, report: IssuedReport) -> None:
    """Of two workers that made the same report, only the one that removes its request issues it."""
    with transaction.atomic():
        if ReportRequest.objects.filter(pk=request.pk).delete()[0]:
            report.save()
            return
    files.discard(report.stored_as)


def _attempt(request: ReportRequest) -> IssuedReport | str:
    """The report, or why there is none."""
    with translation.override(request.language):
        if request.broken_limit:
            return translated(request.broken_limit)
        if request.is_hopeless:
            return _("The worker stopped each time that it tried to make this report.")
        try:
            return _prepare(request)
        except Refusal as refusal:
            return str(refusal)
        except DatabaseError:
            raise  # the request waits for the next worker
        except Exception:
            logger.exception("The report of request %s could not be made", request.pk)
            return _("The report could not be made. The service's log has the details.")
