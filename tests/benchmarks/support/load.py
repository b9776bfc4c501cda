"""The users and the heavy work of the benchmark of mixed load."""

import csv
import random
import threading
import time
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import numpy as np
from django.conf import settings
from django.db import connection
from django.test import Client
from django.utils import timezone

from portfolio.api.services import issue_token
from portfolio.assessments import sampler
from portfolio.assessments.models import UncertaintyRequest
from portfolio.exchange.models import Import, Stage, Upload
from portfolio.inventory.models import Dam, Inventory, StaleMark, User
from portfolio.safetyfile.monitoring.readings import add_reading
from tests.benchmarks.import_register import write_register
from tests.benchmarks.support.nation import CODE, modelled, wait_until
from tests.benchmarks.support.targets import check
from tests.faults.edits import Site
from tests.support.heavy import heavy_dam, store_dam
from tests.support.instruments import make_instrument

REGISTER, LENGTH = "register", "Dam Length (Ft)"
PAGES = {"overview": "/admin/", "list": "/admin/inventory/dam/", "structure": "/admin/structures/{pk}/"}
USERS, EXPORTS = 20, 10
MEAN_PAUSE_S = 6  # between one user's requests
WARM_UP_S, REST_S = 20, 90
ALARM_EVERY_S = 15
MOST_TIMES, MOST_ALARM_S = 3, 10


def person(url, name):
    """An engineer with a session and a token."""
    token = issue_token(username=name, create_role=None if User.objects.filter(username=name) else "engineer")
    client, site = Client(), Site(url)
    client.force_login(User.objects.get(username=name), "django.contrib.auth.backends.ModelBackend")
    site.session.cookies[settings.SESSION_COOKIE_NAME] = client.cookies[settings.SESSION_COOKIE_NAME].value
    site.session.headers["Authorization"] = f"Bearer {token}"
    return site


class Users:
    """Each opens four pages for every edit, and pauses at random in between."""

    def __init__(self, url):
        self._sites = [person(url, f"user-{number}") for number in range(USERS)]
        dams = Dam.objects.filter(inventory__code__in=(CODE, REGISTER))
        self._ids = list(dams.exclude(pk__in=modelled().values("pk")).values_list("pk", flat=True))

    @contextmanager
    def working(self):
        """Yields the seconds that each kind of request has taken."""
        seconds, done = defaultdict(list), threading.Event()

        def work(number):
            chance = random.Random(f"{number} {time.time()}")
            while not done.wait(chance.expovariate(1 / MEAN_PAUSE_S)):
                began = time.perf_counter()
                kind = self._act(self._sites[number], chance)
                seconds[kind].append(time.perf_counter() - began)

        with ThreadPoolExecutor(USERS) as threads:
            running = [threads.submit(work, number) for number in range(USERS)]
            try:
                yield seconds
            finally:
                done.set()
        for each in running:
            each.result()

    def _act(self, site, chance):
        pk = chance.choice(self._ids)
        if page := chance.choice([*PAGES, "structure", None]):
            site.get(PAGES[page].format(pk=pk))
            return page
        answer = site.request(
            "PATCH", f"/api/v1/structures/{pk}/", json={"river": f"River {chance.random()}"}
        )
        if answer.status_code == 503 and answer.json()["code"] == "locked":
            return "locked"
        answer.raise_for_status()
        return "edit"


def edition(path, rows, number):
    """An invented register in the NID's shape. Each edition makes every dam a foot longer."""
    write_register(path, rows)
    with path.open(newline="", encoding="utf-8") as file:
        lines = list(csv.reader(file))
    start, at = next((n, line.index(LENGTH)) for n, line in enumerate(lines) if LENGTH in line)
    for line in lines[start + 1 :]:
        line[at] = str(float(line[at] or 500) + number)
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(lines)
    return path


def update_the_register(site, path):
    """Uploaded, previewed, applied and screened."""
    site.get("/admin/imports/")
    values, text = {"inventory": Inventory.objects.get(code=REGISTER).pk}, path.read_bytes()
    address = site.post("/admin/imports/", values, files={"file": ("update.csv", text)}).headers["Location"]
    upload = Upload.objects.filter(pk=Upload.objects.first().pk)
    wait_until(upload.exclude(stage=Stage.READING).exists, 0.5)
    site.post(address, {"apply": "", "skip_invalid": "on"})
    wait_until(upload.exclude(stage=Stage.APPLYING).exists, 0.5)
    assert upload.get().stage == Stage.DONE, upload.get().report
    assert (
        upload.get().report["counts"]["updated"] > 0.9 * Dam.objects.filter(inventory__code=REGISTER).count()
    )
    wait_until(lambda: not StaleMark.objects.filter(bulk=True).exists(), 1)
    connection.close()
    return upload.get().report["counts"]["updated"]


def export(site):
    """As a program would, it asks again when it is told to. Returns how often it was."""
    refusals = 0
    while (answer := site.request("GET", "/api/v1/exports/structures.xlsx")).status_code == 429:
        refusals += 1
        time.sleep(int(answer.headers["Retry-After"]))
    answer.raise_for_status()
    return refusals


def alarm_delay(mailbox):
    instrument = make_instrument(modelled().first(), f"PZ-{time.time_ns()}", upper_alarm=1)
    add_reading(instrument=instrument, time=timezone.now(), value=2, author="benchmark")
    began = time.perf_counter()
    wait_until(lambda: any(instrument.code in message["Subject"] for _, message in mailbox.received), 0.05)
    return time.perf_counter() - began


def compare(nation, rows, mailbox):
    url, path = nation.service.url, nation.service.home / "register.csv"
    if not Import.objects.exists():
        nation.service.run("import", edition(path, rows, 0), "--inventory", REGISTER, "--skip-invalid")
        nation.settle()
    edition(path, rows, Import.objects.count())
    User.objects.filter(username="admin").update(email="admin@example.org")
    users, importer = Users(url), person(url, "importer")
    exporters = [person(url, f"exporter-{number}") for number in range(EXPORTS)]
    with users.working():
        time.sleep(WARM_UP_S)
    with users.working() as at_rest:
        time.sleep(REST_S)

    for code in ("LONG-1", "LONG-2"):
        samples = 100_000 - UncertaintyRequest.objects.count()  # a kept home's last ones were cancelled
        study = heavy_dam(units=(4,), pools=5, samples=samples, uncertain_floods=True, code=code)
        store_dam(study, author=code, inventory="analyses")
    wait_until(lambda: sampler.waiting_requests().filter(seconds_spent__gt=0).count() == 2, 0.5)
    delays, began = [], time.perf_counter()
    with users.working() as loaded, ThreadPoolExecutor(EXPORTS + 1) as threads:
        update = threads.submit(update_the_register, importer, path)
        exports = [threads.submit(export, site) for site in exporters]
        while not all(each.done() for each in (update, *exports)):
            delays.append(alarm_delay(mailbox))
            time.sleep(ALARM_EVERY_S)
    percents = list(sampler.waiting_requests().values_list("percent", flat=True))
    UncertaintyRequest.objects.update(cancelled_by="benchmark")
    print(
        f"In {time.perf_counter() - began:.0f} s: {update.result():,} dams updated and screened, {EXPORTS} exports "
        f"(told to wait {sum(each.result() for each in exports)} times), and the analyses at {percents}%"
    )
    if locked := loaded["locked"]:
        print(f"Edits of locked dams, told to try again: {len(locked)}, within {max(locked):.1f} s")
    for seconds in (at_rest, loaded):
        seconds["page"] = [each for page in PAGES for each in seconds[page]]
    for page in PAGES:
        before, after = (np.percentile(seconds[page], 95) for seconds in (at_rest, loaded))
        print(f"The {page}, at the 95th percentile: {after:.2f} s under load, and {before:.2f} s at rest")
    held = [_within_target(kind, at_rest[kind], loaded[kind]) for kind in ("page", "edit")]
    slowest = f"{max(delays):.1f} s, of {len(delays)}"
    return check(
        "The slowest alarm", slowest, f"within {MOST_ALARM_S} s", max(delays) <= MOST_ALARM_S
    ) and all(held)


def _within_target(kind, at_rest, loaded):
    before, after = np.percentile(at_rest, 95), np.percentile(loaded, 95)
    figure = (
        f"{after / before:.2f} ({after:.2f} s of {len(loaded)}, the slowest {max(loaded):.1f} s; "
        f"at rest {before:.2f} s of {len(at_rest)})"
    )
    what = f"The 95th percentile of {kind}s under load, times that at rest"
    return check(what, figure, f"at most {MOST_TIMES}", after <= MOST_TIMES * before)
