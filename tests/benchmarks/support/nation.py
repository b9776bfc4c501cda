"""An invented portfolio under `resguardo serve`, on the embedded servers, and the means to load and watch it."""

import os
import socket
import time
from contextlib import contextmanager, suppress
from typing import NamedTuple

import psutil
from django.db import connection
from django.db.models import Exists, F, OuterRef

from portfolio.assessments.models import Plan, PlanMark, ProjectionMark
from portfolio.assessments.services import failures
from portfolio.config import celery_app
from portfolio.exchange.demo import generate_inventory
from portfolio.inventory.audit import editing
from portfolio.inventory.models import Dam, FailureMode, Inventory, StaleMark
from portfolio.reports.census import keeping
from portfolio.runtime import children
from tests.support.service import wait_for

CODE, WARM_UP = "nation", "warm-up"
WARM_UP_MODELS = 24
PATIENCE_S = 3600
AUTHOR = {"author": "benchmark", "via": "benchmark"}


class Cost(NamedTuple):
    """Seconds on the clock, and of processor time in the service's own processes and in PostgreSQL."""

    clock: float
    service: float
    database: float

    @property
    def processor(self):
        return self.service + self.database

    def __str__(self):
        return f"{self.clock:.1f} s (processor: service {self.service:.1f} s, database {self.database:.1f} s)"


def _processor_seconds(processes):
    total = 0
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            total += sum(process.cpu_times()[:4])  # with its children that have ended
    return total


def wait_until(condition, step_s=0.1):
    deadline = time.monotonic() + PATIENCE_S
    while not condition():
        assert time.monotonic() < deadline, "The workers did not finish."
        time.sleep(step_s)


def is_solved():
    return not (StaleMark.objects.exists() or ProjectionMark.objects.exists())


def modelled(code=CODE):
    has_model = Exists(FailureMode.objects.filter(dam=OuterRef("pk")))
    return Dam.objects.filter(has_model, inventory__code=code).order_by("pk")


def change_basis():
    inventory = Inventory.objects.filter(code=CODE)
    with editing(**AUTHOR):
        inventory.update(
            screening_basis="complete" if inventory.get().screening_basis == "simplified" else "simplified"
        )


def change_models(dams):
    """A crest that is a millimetre higher changes the hydraulics, so that no cache holds any of the answer."""
    with editing(**AUTHOR, bulk=True):
        Dam.objects.filter(pk__in=dams.values("pk")).update(crest_level_m=F("crest_level_m") + 0.001)


def change_everything():
    with editing(**AUTHOR):
        change_basis()
        change_models(modelled())


def use_plans(in_use):
    with editing(**AUTHOR):
        Plan.objects.filter(retired_on__isnull=not in_use).update(retired_on=None if in_use else "2000-01-01")


class Nation:
    """Its plan is retired unless a measurement asks for it: ranking has a benchmark of its own."""

    def __init__(self, service, size, models):
        self.service, self.size, self.models = service, size, models
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_backend_pid()")
            self._postmaster = psutil.Process(cursor.fetchone()[0]).parent()
        use_plans(False)
        self.warm_up()
        self.is_new = not Inventory.objects.filter(code=CODE).exists()
        found = (Dam.objects.filter(inventory__code=CODE).count(), modelled().count())
        if not self.is_new and found != (size, models):
            raise SystemExit(f"{service.home} holds {found[0]:,} dams with {found[1]:,} models.")

    def warm_up(self):
        """So that no timing includes a process's loading of the compiled code."""
        if Inventory.objects.filter(code=WARM_UP).exists():
            change_models(modelled(WARM_UP))
        else:
            self._generate(WARM_UP, WARM_UP_MODELS, WARM_UP_MODELS)
        self.settle()

    def generate(self):
        started = time.perf_counter()
        self._generate(CODE, self.size, self.models)
        self.is_new = False
        print(f"Generated {self.size:,} dams in {time.perf_counter() - started:.0f} s", flush=True)

    def _generate(self, code, size, models):
        with editing(**AUTHOR, bulk=True):
            generate_inventory(code=code, size=size, modelled=models, seed=1)
            use_plans(False)

    def settle(self):
        wait_until(lambda: is_solved() and not PlanMark.objects.exists() and not keeping.is_due(), 0.5)
        assert failures() == []

    def clocks(self):
        database = [self._postmaster, *self._postmaster.children()]
        own = set(psutil.Process().children(recursive=True)) - set(database)
        return Cost(time.perf_counter(), _processor_seconds(own), _processor_seconds(database))

    def since(self, start):
        return Cost(*(now - then for now, then in zip(self.clocks(), start, strict=True)))

    @contextmanager
    def slow_workers(self, count):
        """The slow queue is left to this many workers of one process each."""
        home, usual = self.service.home, [f"slow@{socket.gethostname()}"]
        names = [f"slow-{number}@benchmark" for number in range(count)]
        command = ["-m", "celery", "--quiet", "--app=portfolio.config.celery", "worker", "--queues=slow"]
        command += ["--concurrency=1", "--without-gossip", "--without-mingle", "--without-heartbeat"]
        own = [children.Child(home, name, [*command, f"--hostname={name}"], niceness=10) for name in names]
        control = celery_app.control
        assert control.cancel_consumer("slow", destination=usual, reply=True, timeout=60)
        try:
            for worker in own:
                worker.start(os.environ | {"C_FORCE_ROOT": "1", "PYTHONWARNINGS": "ignore"})
            wait_for(lambda: len(control.ping(names, timeout=1)) == count, "the workers to start", 300)
            self.warm_up()
            yield
        finally:
            children.stop(own)
            control.add_consumer("slow", destination=usual, reply=True, timeout=60)
