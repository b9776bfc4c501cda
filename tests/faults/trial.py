"""One installation on embedded servers, which is edited, struck, left to recover and checked."""

from contextlib import contextmanager
from datetime import UTC, datetime
from importlib import import_module
from types import SimpleNamespace

import psutil
from django.contrib.contenttypes.models import ContentType
from django.db import connection, connections
from threadpoolctl import threadpool_limits

from portfolio.api.services import issue_token
from portfolio.config import environment
from portfolio.inventory.models import Dam, User
from portfolio.reports.models import ReportSchedule, Subscription
from tests.faults import checks
from tests.faults.edits import Site, Stream
from tests.faults.portfolio_rows import RegisterFile, make_portfolio
from tests.runtime.watching import recorded
from tests.support.service import wait_for
from tests.support.smtp import smtp_server


class Trial:
    def __init__(self, service, mailbox, seed):
        self.service, self.mailbox = service, mailbox
        self.supervisor = psutil.Process(service.process.pid)
        self.ticks = 0  # times that the schedules fell due
        self.whole_files, self.absent_files = [], []
        self._files = 0
        targets = make_portfolio()
        self._subscribe()
        self.site = Site(service.url).sign_in("admin", service.password)
        self.stream = Stream(service, targets, issue_token(username="script", create_role="engineer"), seed)
        self.drain()

    def process(self, name):
        return wait_for(lambda: recorded(self.service.home, name), f"{name} to run", 300)

    def new_file(self):
        self._files += 1
        return RegisterFile(f"file{self._files}")

    def suffer(self, fault):
        """Strike under a stream of edits, let the service recover by itself, and return all that is wrong."""
        with self.stream.flowing():
            fault(self)
            self.stream.wait_for_edits()
        connection.close()  # it may have been cut
        self.drain()
        return [
            *checks.lost_edits(self.stream.ledger),
            *checks.wrong_tallies(self.site.get("/admin/").text),
            *checks.duplicate_results(),
            *checks.miscounted_schedules(self.ticks, len(self.mailbox.received)),
            *checks.partial_imports(whole=self.whole_files, absent=self.absent_files),
            *checks.wrong_screenings(),
            *checks.wrong_assessments(),
            *checks.wrong_sequences(),
        ]

    def drain(self):
        try:
            wait_for(lambda: not checks.waiting_work(), "the queues to drain", 300)
        except BaseException as failure:
            failure.add_note("\n".join(checks.waiting_work()))
            raise

    def _subscribe(self):
        User.objects.filter(username="admin").update(email="admin@example.org")
        Subscription.objects.create(user=User.objects.get(username="admin"))
        dam = Dam.objects.get(code="M0")
        ReportSchedule.objects.create(
            inventory=dam.inventory,
            structure=dam,
            language="en-gb",
            asked_by="admin",
            cron=self.service.env["RESGUARDO_SCREENING_SCHEDULE"],
        )


@contextmanager
def trial_in(installation, seed):
    # Daily, and not for 22 hours: a scheduled screening would mend whatever a fault had lost.
    daily = f"0 {(datetime.now(UTC).hour - 1) % 24} * * *"
    mail = SimpleNamespace()
    with smtp_server(mail) as mailbox:
        installation.env |= {
            "OMP_NUM_THREADS": "1",
            "RESGUARDO_SWEEP_SECONDS": "1",
            "RESGUARDO_SCREENING_SCHEDULE": daily,
            "RESGUARDO_DIGEST_SCHEDULE": daily,
            "RESGUARDO_SMTP_HOST": mail.EMAIL_HOST,
            "RESGUARDO_SMTP_PORT": str(mail.EMAIL_PORT),
            "RESGUARDO_SMTP_SECURITY": "none",
        }
        # Linux weighs niceness within a session. In ours, other tests would starve the slow worker.
        installation.process_options["start_new_session"] = True
        service = installation.serve()
        import_module("scipy.optimize")  # only libraries that are loaded can be limited
        # One thread, as in the workers: with more, FORM's figures differ from the eighth digit on.
        with _models_on(installation.home), threadpool_limits(1):
            yield Trial(service, mailbox, seed)


@contextmanager
def _models_on(home):
    """Points this thread's models at the installation's database."""
    usual = connections["default"]
    connections["default"] = type(usual)(usual.settings_dict | environment.embedded_database(home))
    ContentType.objects.clear_cache()
    try:
        yield
    finally:
        connection.close()
        connections["default"] = usual
        ContentType.objects.clear_cache()
