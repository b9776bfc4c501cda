"""Issuing a report: at once, or by a worker for a request, which a user or a schedule has made."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta

from django.db import DatabaseError, IntegrityError, connection, transaction
from django.db.models import Q, QuerySet
from django.utils import timezone, translation
from django.utils.text import slugify
from django.utils.translation import gettext as _

from portfolio.inventory.cron import struck_since
from portfolio.inventory.errors import Refusal
from portfolio.inventory.jobs import Progress, work_on_one
from portfolio.inventory.models import Structure
from portfolio.inventory.stale import nudge
from portfolio.reports.models import IssuedReport, ReportRequest, ReportSchedule
from portfolio.reports.pdf import keeping
from portfolio.reports.pdf.document import Document
from portfolio.reports.pdf.models import Order
from portfolio.reports.pdf.portfolio import covered_structures, portfolio_report
from portfolio.reports.pdf.programme import programme_report, ranked_structures, sequence_of
from portfolio.reports.pdf.statement import risk_statement
from portfolio.reports.pdf.wording import moment

logger = logging.getLogger(__name__)

RETRY_AFTER = timedelta(hours=1)
FAILURES_ARE_KEPT = timedelta(days=7)


@contextmanager
def snapshot() -> Iterator[None]:
    """One view of the database, so that no edit or result falls between two parts of a report."""
    outermost = not connection.in_atomic_block
    with transaction.atomic():
        if outermost:
            with connection.cursor() as cursor:
                cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ; SET LOCAL jit = off")
        yield


def issue(order: ReportRequest) -> IssuedReport:
    """The caller has checked who asks. The order need not be saved."""
    with snapshot(), translation.override(order.language):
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
        report.save()
    return report


def _compose(order: Order) -> tuple[Document, QuerySet[Structure]]:
    if order.structure_id:
        return risk_statement(order.structure_id), Structure.objects.filter(pk=order.structure_id)
    if order.plan:
        reading = sequence_of(order.plan, adopted=order.adopted)
        return programme_report(reading), ranked_structures(reading)
    scope = order.inventory, order.organisation
    return portfolio_report(*scope), covered_structures(*scope)


def _file_name(report: IssuedReport) -> str:
    subject = report.structure.code if report.structure else report.subject
    return f"{slugify(f'{report.kind_label} {subject}')[:150]}-{timezone.localdate(report.issued_at)}.pdf"


def request_report(order: ReportRequest) -> None:
    if order.plan:
        sequence_of(order.plan, adopted=order.adopted)  # refuse now what a worker would refuse later
    order.save()
    transaction.on_commit(lambda: nudge("reports.look_for_reports"))


def request_scheduled(now: datetime) -> None:
    """One request for each schedule that has struck since its last, however long ago or often that was."""
    for schedule in ReportSchedule.objects.all():
        if struck_since(schedule.cron, schedule.last_run_at, now):
            with transaction.atomic():
                # Of two workers that read the same last run, only one changes it.
                as_read = ReportSchedule.objects.filter(pk=schedule.pk, last_run_at=schedule.last_run_at)
                if as_read.update(last_run_at=now):
                    ReportRequest.objects.create(**schedule.terms(), scheduled=True, created_at=now)


def _met() -> Q:
    return Q(pk__in=IssuedReport.objects.exclude(request_number=None).values("request_number"))


def unmet_requests() -> QuerySet[ReportRequest]:
    return ReportRequest.objects.exclude(_met())


def waiting_requests() -> QuerySet[ReportRequest]:
    return unmet_requests().filter(Q(error="") | Q(retry_at__lte=timezone.now()))


def forget_requests() -> None:
    old = ~Q(error="") & Q(created_at__lt=timezone.now() - FAILURES_ARE_KEPT)
    ReportRequest.objects.filter(_met() | old).delete()


def issue_next() -> bool:
    """Meet one request, and say whether there was one."""
    failures: list[tuple[ReportRequest, str]] = []

    def work(request: ReportRequest, _progress: Progress) -> None:
        if error := _attempt(request):
            failures.append((request, error))

    try:
        with snapshot():
            found = work_on_one(waiting_requests(), work)
    except IntegrityError:
        return True  # another worker issued it just after this snapshot was taken
    # Not in the snapshot, which may not write a row that the job's progress has changed since.
    for request, error in failures:
        again = request.scheduled and not request.is_hopeless  # nobody is there to ask a second time
        ReportRequest.objects.filter(pk=request.pk).update(
            error=error, attempts=0, retry_at=timezone.now() + RETRY_AFTER if again else None
        )
    forget_requests()
    return found


def _attempt(request: ReportRequest) -> str:
    """Why it failed, if it did."""
    with translation.override(request.language):
        if request.is_hopeless:
            return _("The worker stopped each time that it tried to make this report.")
        try:
            issue(request)
        except Refusal as refusal:
            return str(refusal)
        except DatabaseError:
            raise  # the request waits for the next worker
        except Exception:
            logger.exception("The report of request %s could not be made", request.pk)
            return _("The report could not be made. The service's log has the details.")
    return ""
