"""The whole service on a nation's portfolio: `resguardo serve`, its embedded servers and its workers.

    python -m tests.benchmarks.national [MEASUREMENT...] [--size N] [--models N] [--keep FOLDER]

growth       everything solved, against a tenth of the portfolio
edits        from an edit, in the admin or the API, to its new result
workers      two workers against one, on full models
nightly      a scheduled run with nothing changed
rescreening  after a change of basis, against a bare COPY of its results
busy_edits   edits again, while everything is recomputed and a plan is ranked

With none named, it makes them all. The exit status is 1 if a target is missed.
"""

import argparse
import multiprocessing
import os
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import django

from tests.benchmarks.support.targets import check

MEASUREMENTS = ("growth", "edits", "workers", "nightly", "rescreening", "busy_edits")
TIMES_LARGER, MOST_TIMES_THE_TIME = 10, 12


def measure(folder, size, models, names, options):
    """Returns the cost of solving everything, if that was done, and whether the other targets hold."""
    home = folder / f"{size}-{models}"
    for name in ("DATABASE_URL", "REDIS_URL"):
        os.environ.pop(name, None)
    os.environ |= {"RESGUARDO_HOME": str(home), "DJANGO_SETTINGS_MODULE": "portfolio.config.settings"}
    from tests.support.service import Installation

    with Installation(home) as installation:
        os.environ |= installation.env
        service = installation.serve()
        django.setup()
        from tests.benchmarks.support import measurements
        from tests.benchmarks.support.nation import Nation

        nation, held = Nation(service, size, models), []
        cost = tuple(measurements.solve_everything(nation)) if nation.is_new or "growth" in names else None
        for name in names:
            if name != "growth":
                nation.settle()
                held.append(getattr(measurements, name)(nation, options))
        return cost, all(held)


def measure_apart(*arguments):
    """Django serves one home for the life of its process."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(measure, *arguments).result()


def growth(small, large):
    ratio, by_processor = large[0] / small[0], sum(large[1:]) / sum(small[1:])
    figure = f"{ratio:.1f} ({by_processor:.1f} by processor time)"
    what = "Ten times the portfolio, times the time"
    return check(what, figure, f"at most {MOST_TIMES_THE_TIME}", ratio <= MOST_TIMES_THE_TIME)


def parse_options():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("names", nargs="*", metavar="MEASUREMENT")
    parser.add_argument("--size", type=int, default=100_000, help="structures (%(default)s)")
    parser.add_argument("--models", type=int, default=2000, help="those with full models (%(default)s)")
    parser.add_argument("--edits", type=int, default=20, help="edits of each of four kinds (%(default)s)")
    parser.add_argument("--solved", type=int, default=400, help="models in a turn of `workers` (%(default)s)")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="keeps the homes there, and reuses them")
    options = parser.parse_args()
    if unknown := set(options.names) - set(MEASUREMENTS):
        parser.error(f"There is no measurement {', '.join(sorted(unknown))}.")
    if not TIMES_LARGER <= options.models < options.size or min(options.edits, options.solved) < 1:
        parser.error(
            f"--models must be at least {TIMES_LARGER} and below --size; the other counts at least 1."
        )
    return options


def main():
    options = parse_options()
    names = [name for name in MEASUREMENTS if name in options.names or not options.names]
    with tempfile.TemporaryDirectory(prefix="resguardo-benchmark-") as scratch:
        Path(scratch).chmod(0o755)  # the embedded server may run as another user
        folder = (options.keep or Path(scratch)).resolve()
        folder.mkdir(parents=True, exist_ok=True)
        large, held = measure_apart(folder, options.size, options.models, names, options)
        if "growth" in names:
            tenth = (options.size // TIMES_LARGER, options.models // TIMES_LARGER)
            small, _ = measure_apart(folder, *tenth, ["growth"], options)
            held &= growth(small, large)
    return held


if __name__ == "__main__":
    sys.exit(0 if main() else 1)
