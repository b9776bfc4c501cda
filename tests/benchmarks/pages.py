"""The home, list and structure pages of an invented inventory of 100,000 dams, against one of 1,000.

    python -m tests.benchmarks.pages [--databases SMALL_URL LARGE_URL] [--sizes SMALL LARGE] [--models N] [--rounds N]

Each size has a process and an embedded database of its own, and the two take turns, so that both meet the same load.
`--databases` names two scratch databases instead. An empty one is filled, and either gains two users.
Times are medians on the clock, from the request to the last byte. The exit status is 1 if a target is missed.
"""

import argparse
import html
import math
import multiprocessing
import os
import re
import statistics
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

from tests.benchmarks.support.targets import check

MOST_TIMES_THE_SMALL = 3
SIZES = (1_000, 100_000)
MODELLED = 200  # in both, so that only the number of structures differs
DAMS = "/admin/inventory/dam/"
LISTS = {
    "list": "",
    "list by verdict": "o=3",
    "list by lives": "o=5",
    "list by study priority": "o=6",
    "list by money": "o=8",
    "list by priority": "o=9",
    "list of tier 2": "tier=2",
    "list of Poor or worse": "condition=poor_or_worse",
    "list of class C": "screening_class=C",
    "list of class B": "screening_class=B",
    "list, common word": "q=canada",
    "list, one code": "q={code}",
}
LOADED_LATER = re.compile(r'\b(?:src|data-[\w-]+)="(/admin/[^"]*)"')
MAP_WIDTH_PX, TILE_PX = 900, 256


def loaded_by_home(client):
    """Its charts and its map, which asks for the structures' extent and then for the marks in it."""
    from django.urls import reverse

    addresses = list(dict.fromkeys(map(html.unescape, LOADED_LATER.findall(client.get("/admin/").text))))
    [of_map] = [address for address in addresses if address.startswith(reverse("overview-map"))]
    west, south, east, north = client.get(of_map).json()["extent"]
    zoom = int(math.log2(MAP_WIDTH_PX / TILE_PX * 360 / (east - west)))
    return [*addresses, f"{of_map}&box={west},{south},{east},{north}&zoom={zoom}"]


def prepare(size, models):
    """Returns the number of structures, and each user's client and pages. A page is a list of addresses."""
    from django.db import connection
    from django.test import Client
    from django.urls import reverse

    from portfolio.assessments.services import recompute
    from portfolio.exchange.demo import generate_inventory
    from portfolio.inventory.models import Dam, Structure, User
    from portfolio.reports.census.keeping import recount

    if not Structure.objects.exists():
        generate_inventory(code="pages-benchmark", size=size, modelled=models, seed=1)
    assert recompute() == []
    recount()  # as the workers do
    connection.cursor().execute("VACUUM ANALYZE")
    dam = Dam.objects.filter(risk__result__isnull=False).order_by("pk").first()
    visitors = {}
    for name, role, organisation in [
        ("administrator", "administrator", None),
        ("one organisation", "engineer", dam.organisation),
    ]:
        user, _ = User.objects.get_or_create(username=f"pages-benchmark-{role}")
        user.grants.get_or_create(role=role, organisation=organisation)
        client = Client(headers={"Host": "localhost"})
        client.force_login(user, "django.contrib.auth.backends.ModelBackend")
        last_code = Dam.objects.visible_to(user).latest("pk").code
        pages = {
            "home": ["/admin/"],
            "home, and all it loads": ["/admin/", *loaded_by_home(client)],
            **{title: [f"{DAMS}?{query.format(code=last_code)}"] for title, query in LISTS.items()},
            "programme of studies": [f"{reverse('study-programme')}?inventory={dam.inventory_id}&kind=dam"],
            "structure": [dam.get_absolute_url()],
            **{
                f"structure, {tab}": [reverse(f"structure-{tab}", args=[dam.pk])]
                for tab in ("data", "risk", "history", "measures")
            },
            "structure, safety file": [reverse("safety-file", args=[dam.pk])],
        }
        visitors[name] = (client, pages)
    return Structure.objects.count(), visitors


def seconds_for(client, addresses):
    start = time.perf_counter()
    responses = [client.get(address) for address in addresses]
    elapsed = time.perf_counter() - start
    for address, response in zip(addresses, responses, strict=True):
        assert response.status_code == 200, f"{address} answered {response.status_code}"
        if address.startswith(DAMS):
            assert response.context_data["cl"].result_count, f"{address} lists nothing"
    return elapsed


def serve(pipe, size, models, database_url):
    """Times the pages that are asked for, until None is."""
    with tempfile.TemporaryDirectory(prefix="resguardo-benchmark-") as folder:
        Path(folder).chmod(0o755)  # the embedded server may run as another user
        os.environ["RESGUARDO_HOME"] = f"{folder}/home"
        os.environ.pop("DATABASE_URL", None)
        if database_url:
            os.environ["DATABASE_URL"] = database_url
        from portfolio.runtime.installation import migrated_database

        with migrated_database():
            count, visitors = prepare(size, models)
            pipe.send((count, [(name, title) for name, (_, pages) in visitors.items() for title in pages]))
            for name, title in iter(pipe.recv, None):
                client, pages = visitors[name]
                pipe.send(seconds_for(client, pages[title]))


@contextmanager
def installation(size, models, database_url):
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    process = context.Process(target=serve, args=(theirs, size, models, database_url))
    process.start()
    theirs.close()
    try:
        yield ours
        ours.send(None)
    finally:
        ours.close()
        process.join()


def medians(pipes, page, rounds):
    times = [[] for _ in pipes]
    for _ in range(rounds + 1):
        for pipe, own in zip(pipes, times, strict=True):
            pipe.send(page)
            own.append(pipe.recv())
    return [statistics.median(own[1:]) for own in times]  # the first round loads templates


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--databases", nargs=2, metavar=("SMALL_URL", "LARGE_URL"), default=(None, None))
    parser.add_argument("--sizes", nargs=2, type=int, metavar=("SMALL", "LARGE"), default=SIZES)
    parser.add_argument("--models", type=int, default=MODELLED)
    parser.add_argument("--rounds", type=int, default=7)
    arguments = parser.parse_args()
    with (
        installation(arguments.sizes[0], arguments.models, arguments.databases[0]) as small,
        installation(arguments.sizes[1], arguments.models, arguments.databases[1]) as large,
    ):
        (few, pages), (many, _) = small.recv(), large.recv()
        print(f"{'ms at':>44}{few:9,}{many:9,}    ratio")
        ratios = {}
        for name, title in pages:
            small_s, large_s = medians((small, large), (name, title), arguments.rounds)
            ratio = ratios[f"{title}, for {name}"] = large_s / small_s
            print(f"{name:18}{title:26}{small_s * 1e3:9.0f}{large_s * 1e3:9.0f}{ratio:9.2f}", flush=True)
    worst, most = max(ratios, key=ratios.get), MOST_TIMES_THE_SMALL
    return check(f"Largest ratio ({worst})", f"{ratios[worst]:.2f}", f"at most {most}", ratios[worst] <= most)


if __name__ == "__main__":
    sys.exit(0 if main() else 1)
