"""The faults. Each fails unless it really struck, and signals only processes of the trial's installation."""

import os
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

import pytest
from django.db.models import F

from portfolio.exchange.models import Stage, Upload
from portfolio.inventory.models import Dam, Inventory
from portfolio.runtime import children
from portfolio.safetyfile.models import Instrument
from tests.faults import broker, checks, gates
from tests.faults.edits import IN_DOUBT
from tests.faults.gates import Gate, assert_cut_short, caught
from tests.faults.portfolio_rows import IMPORTED
from tests.runtime.watching import alive, family, kill
from tests.support.instruments import load, make_instrument
from tests.support.service import wait_for

FAKETIME = next(Path("/usr/lib").glob("*/faketime/libfaketimeMT.so.1"), None)


def kill_processes_in_mid_screening(trial):
    _kill_pools_at(trial, gates.SCREENING)


def kill_processes_in_mid_assessment(trial):
    _kill_pools_at(trial, gates.ASSESSMENT)


def _kill_pools_at(trial, point):
    with caught(trial.service, point) as transaction:
        trial.stream.move_on()
        kill([*trial.process("quick").children(), *trial.process("slow").children()])
    assert_cut_short(trial.service, transaction)


def kill_a_whole_worker_in_mid_sequence(trial):
    def after_a_lull(gate):
        trial.stream.wait_for_edits(routes=["database"], in_plan=True)
        with trial.stream.lull():
            return gate.wait_for_arrivals()

    with caught(trial.service, gates.SEQUENCE, after_a_lull) as transaction:
        trial.stream.move_on()
        kill(family(trial.process("slow")))
    assert_cut_short(trial.service, transaction)


@contextmanager
def _suspended(process):
    process.suspend()
    try:
        yield
    finally:
        process.resume()


@contextmanager
def _messages_waiting(trial):
    """Yields the broker once nudges for acknowledged edits lie in it, unread."""
    with broker.connect(trial.service) as client, _suspended(trial.process("quick")):
        trial.stream.wait_for_edits()
        wait_for(lambda: client.llen(broker.queue_key(trial.service, "quick")), "messages to wait")
        trial.stream.move_on()
        yield client


def flush_the_broker(trial):
    with _messages_waiting(trial) as client:
        queue = broker.queue_key(trial.service, "quick")
        lost, _, left = client.pipeline().llen(queue).flushall().dbsize().execute()
    assert lost > left == 0


def kill_the_broker(trial):
    with _suspended(trial.supervisor):  # or the outage would be over before anyone met it
        with _messages_waiting(trial):
            kill([trial.process("valkey")])
        trial.stream.wait_for_edits()


def kill_the_broker_in_mid_assessment(trial):
    """Work in hand needs no broker, and is finished."""
    workers = [trial.process("quick"), trial.process("slow")]

    def edit_one_dam(gate):
        Dam.objects.filter(code="M0").update(normal_level_m=F("normal_level_m") - 0.001)
        return gate.wait_for_arrivals()

    with trial.stream.lull():  # another edit of that dam would have its assessment undone, and done again
        wait_for(lambda: all(edit.outcome for edit in trial.stream.ledger), "the edits in hand")
        trial.drain()
        with caught(trial.service, gates.ASSESSMENT, edit_one_dam) as transaction:
            kill([trial.process("valkey")])
            wait_for(
                lambda: trial.service.get("/readyz")[0] == 200, "the workers to find the new broker", 300
            )
        assert gates.ending_of(trial.service, transaction) == "committed"
    trial.stream.wait_for_edits()
    assert all(map(alive, workers))


def restart_postgres(trial):
    def stop(server):
        server.send_signal(signal.SIGINT)
        wait_for(lambda: not alive(server), "PostgreSQL to stop", 300)

    transaction, log = _postgres_outage(trial, stop)
    assert "database system was shut down at" in log
    assert_cut_short(trial.service, transaction)


def kill_postgres(trial):
    _, log = _postgres_outage(trial, lambda server: kill(family(server)))
    assert "automatic recovery in progress" in log


def _postgres_outage(trial, stop):
    """Returns the transaction that was halfway, and what PostgreSQL logged from then until its return."""
    log = trial.service.home / "logs" / "postgres.log"
    earlier = log.stat().st_size
    with _suspended(trial.supervisor):
        with caught(trial.service, gates.ASSESSMENT) as transaction:
            trial.stream.move_on()
            stop(trial.process("postgres"))
        trial.stream.wait_for_edits(IN_DOUBT)
    trial.stream.wait_for_edits()
    return transaction, log.read_bytes()[earlier:].decode()


# The schedules are daily, so a day less on each record of the last run is one tick.
_A_DAY_PASSES = {
    "assessments_screeningrun": (
        "UPDATE assessments_screeningrun SET started_at = started_at - interval '1 day';"
        "UPDATE inventory_inventory SET created_at = created_at - interval '1 day'"
    ),
    "reports_reportschedule": "UPDATE reports_reportschedule SET last_run_at = last_run_at - interval '1 day'",
    "reports_subscription": (
        "UPDATE reports_subscription"
        " SET last_run_at = last_run_at - interval '1 day', covered_until = covered_until - interval '1 day'"
    ),
}


def run_two_beats(trial):
    """Each schedule falls due, and two workers are held until both have found it so."""
    first = trial.process("beat")
    with tempfile.TemporaryDirectory() as folder, broker.listening(trial.service) as traffic:
        second = subprocess.Popen(
            first.cmdline(), env=trial.service.env, cwd=folder, stdin=subprocess.DEVNULL
        )
        try:
            both = {f"gen{first.pid}", f"gen{second.pid}"}
            wait_for(lambda: traffic.senders() >= both, "both beats to send tasks", 300)
            for table, statement in _A_DAY_PASSES.items():
                with closing(Gate(trial.service, table)) as gate:
                    gate.shut_behind(statement)
                    gate.wait_for_arrivals(2)
            trial.ticks += 1
            wait_for(lambda: len(trial.mailbox.received) >= trial.ticks, "the digest", 300)
            assert second.poll() is None
        finally:
            second.kill()
            second.wait()


def deliver_tasks_twice(trial):
    wanted = {"assessments.sweep", "assessments.sequence_plans", "reports.recount"}
    with broker.listening(trial.service, repeat=True) as traffic:

        def each_has_run_twice():
            trial.stream.wait_for_edits(in_plan=True, routes=["api", "database"])
            with trial.stream.lull():
                trial.drain()
            return wanted <= set(traffic.begun_twice())

        wait_for(each_has_run_twice, f"each of {wanted} to be begun twice", 300)


def kill_an_import_command(trial):
    file = trial.new_file()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, file.file_name)
        path.write_text(file.text())
        commands = []

        def start(gate):
            commands.append(trial.service.installation.start("import", path, "--inventory", IMPORTED))
            return gate.wait_for_arrivals()

        with caught(trial.service, gates.IMPORT, start) as transaction:
            [command] = commands
            command.kill()
            assert command.wait() == -signal.SIGKILL
    assert_cut_short(trial.service, transaction)
    trial.absent_files.append(file)


def kill_an_uploaded_import(trial):
    file = trial.new_file()
    inventory = {"inventory": Inventory.objects.get(code=IMPORTED).pk}
    answer = trial.site.post("/admin/imports/", inventory, files={"file": (file.file_name, file.text())})
    assert answer.status_code == 302
    wait_for(
        Upload.objects.filter(file_name=file.file_name, stage=Stage.PREVIEWED).exists, "the preview", 300
    )

    def apply(gate):
        assert trial.site.post(answer.headers["Location"], {"apply": ""}).status_code == 302
        return gate.wait_for_arrivals()

    with caught(trial.service, gates.IMPORT, apply) as transaction:
        kill(trial.process("slow").children())
        assert checks.partial_imports(whole=[], absent=[file]) == []
    assert_cut_short(trial.service, transaction)
    trial.whole_files.append(file)  # another worker takes it up


def _raise_an_alarm(trial):
    """Returns once its email has come, which is then taken out of the way of the count of digests."""
    instrument = make_instrument(
        Dam.objects.get(code="M0"), f"PZ-{Instrument.objects.count()}", upper_alarm=1
    )
    load(instrument, {0: 2})

    def its_email():
        return next((each for each in trial.mailbox.received if instrument.code in each[1]["Subject"]), None)

    trial.mailbox.received.remove(wait_for(its_email, "the alarm's email", 120))


def freeze_every_worker_and_the_broker(trial):
    frozen = [*family(trial.process("quick")), *family(trial.process("slow")), trial.process("valkey")]
    with trial.stream.lull(), ExitStack() as stack:
        trial.drain()  # or a frozen worker might hold a lock
        for process in frozen:
            stack.enter_context(_suspended(process))
        _raise_an_alarm(trial)


def skew_the_clocks(trial):
    """The workers' are a quarter of an hour ahead, and beat's as far behind."""
    if not FAKETIME:
        assert not os.environ.get("CI"), "CI installs libfaketime"
        pytest.skip("libfaketime is not installed")

    def skewed(seconds):
        fake = {"LD_PRELOAD": str(FAKETIME), "FAKETIME": f"{seconds:+}", "FAKETIME_FORCE_MONOTONIC_FIX": "0"}
        env = trial.service.env | fake
        told = subprocess.check_output([sys.executable, "-c", "import time; print(time.time())"], env=env)
        assert float(told) - time.time() == pytest.approx(seconds, abs=300)
        return env

    own = children.background(trial.service.home)
    with _suspended(trial.supervisor):
        try:
            for child in own:
                child.start(skewed(-900 if child.name == "beat" else 900))
            trial.stream.wait_for_edits(in_plan=True)
            with trial.stream.lull():
                trial.drain()
            _raise_an_alarm(trial)
        finally:
            children.stop(own)


FAULTS = [
    kill_processes_in_mid_screening,
    kill_processes_in_mid_assessment,
    kill_a_whole_worker_in_mid_sequence,
    flush_the_broker,
    kill_the_broker,
    kill_the_broker_in_mid_assessment,
    restart_postgres,
    kill_postgres,
    run_two_beats,
    deliver_tasks_twice,
    kill_an_import_command,
    kill_an_uploaded_import,
    freeze_every_worker_and_the_broker,
    skew_the_clocks,
]
