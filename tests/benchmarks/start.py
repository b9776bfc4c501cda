"""The first start and a later command, beside those of release 0.1.0: python -m tests.benchmarks.start

That release is taken from git and run with the same libraries. All times are of the processor.
"""

import compileall
import io
import os
import resource
import statistics
import subprocess
import sys
import tarfile
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

import psutil

from tests.benchmarks.support.targets import check

ROOT = Path(__file__).parents[2]
RELEASE = "f35ea2e"
PACKAGES = ("portfolio", "riskcalc", "screening")
COMMANDS = 7
FIRST_STARTS = {"A first serve": [], "A first serve with the demo": ["--demo"]}
FIRST, LATER = "A first command", "A later command"
MOST = dict.fromkeys((FIRST, *FIRST_STARTS), 1 / 3) | {LATER: 1 / 2}


def resguardo(source, home):
    """Each home compiles the routing kernel anew, as a new installation does."""
    env = {name: value for name, value in os.environ.items() if name not in ("DATABASE_URL", "REDIS_URL")}
    env |= {"PYTHONPATH": str(source), "RESGUARDO_HOME": f"{home}/home", "NUMBA_CACHE_DIR": f"{home}/kernels"}
    return [Path(sys.executable).with_name("resguardo")], {
        "env": env,
        "stdout": subprocess.DEVNULL,
        "cwd": home,
    }


def is_ready(port):
    with (
        suppress(OSError),
        build_opener(ProxyHandler({})).open(f"http://127.0.0.1:{port}/readyz", timeout=60),
    ):
        return True
    return False


def first_start(source, home, flags):
    """Of `serve` and all that it starts, until the web application, both workers and beat are ready."""
    from tests.support.service import free_port

    command, options = resguardo(source, home)
    port = free_port()
    with subprocess.Popen(
        [*command, "serve", "--port", str(port), *flags], stderr=subprocess.DEVNULL, **options
    ) as serve:
        try:
            while not is_ready(port):
                assert serve.poll() is None, f"serve stopped in {source}"
                time.sleep(0.25)
            seconds, top = 0, psutil.Process(serve.pid)
            for process in (top, *top.children(recursive=True)):
                with suppress(psutil.NoSuchProcess):
                    seconds += sum(process.cpu_times()[:4])
            return seconds
        finally:
            serve.terminate()


def token_command(source, home):
    """It starts the embedded servers, makes a token and stops them."""
    command, options = resguardo(source, home)
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run([*command, "token", "script", "--create", "viewer"], check=True, **options)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def main():
    with tempfile.TemporaryDirectory(prefix="resguardo-benchmark-") as folder:
        sources = {"0.1.0": Path(folder, "release"), "now": ROOT}
        archive = subprocess.run(
            ["git", "archive", RELEASE], cwd=ROOT, capture_output=True, check=True
        ).stdout
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(sources["0.1.0"], filter="data")
        for source in sources.values():
            for package in PACKAGES:
                compileall.compile_dir(source / package, quiet=1)
        seconds = {
            FIRST: [token_command(source, tempfile.mkdtemp(dir=folder)) for source in sources.values()]
        }
        for what, flags in FIRST_STARTS.items():
            homes = {name: tempfile.mkdtemp(dir=folder) for name in sources}
            seconds[what] = [first_start(source, homes[name], flags) for name, source in sources.items()]
        turns = [
            [token_command(source, homes[name]) for name, source in sources.items()] for _ in range(COMMANDS)
        ]
        seconds[LATER] = list(map(statistics.median, zip(*turns, strict=True)))
    held = [
        check(
            f"{what}, as a share of the release's",
            f"{now / then:.2f} ({now:.1f} s against {then:.1f} s)",
            f"at most {MOST[what]:.2f}",
            now / then <= MOST[what],
        )
        for what, (then, now) in seconds.items()
    ]
    return int(not all(held))


if __name__ == "__main__":
    sys.exit(main())
