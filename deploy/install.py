"""Installs the locked versions into .venv, for the Makefile: `install.py run` or `install.py tests`.

It runs before anything is installed, so it uses only the standard library.
"""

import platform
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[1]
VENV = ROOT / ".venv"
REPORT_EVERY_S = 5
OLDEST_PYTHON = (3, 11)

Version = tuple[int, ...]


class Supported(NamedTuple):
    oldest_system: Version  # of glibc, or of macOS
    newest_python: Version


# Where every locked package has a wheel. `make lock` checks this against the index.
PLATFORMS = {
    ("Linux", "x86_64"): Supported((2, 28), (3, 15)),
    ("Linux", "aarch64"): Supported((2, 28), (3, 15)),
    ("Darwin", "arm64"): Supported((14, 0), (3, 15)),
    ("Darwin", "x86_64"): Supported((13, 0), (3, 13)),
}
SOURCE_ONLY = "julian"  # pure Python, and needed only by a peer that the tests compare with


def obstacle(system: str, machine: str, release: Version, python: Version) -> str | None:
    """Why the locked versions cannot be installed. On Linux, `release` is glibc's, and empty without it."""
    supported = PLATFORMS.get((system, machine))
    if not supported:
        return (
            f"Resguardo runs on Linux and macOS, on x86-64 or 64-bit ARM. This is {system} on {machine}. "
            "On Windows, use WSL2."
        )
    if system == "Linux" and not release:
        return "Resguardo needs a Linux with glibc, such as Debian. This one has another C library, such as musl."
    if release < supported.oldest_system:
        name = "glibc" if system == "Linux" else "macOS"
        return (
            f"Resguardo needs {name} {dotted(supported.oldest_system)} or later on {machine}, "
            f"but this machine has {dotted(release)}."
        )
    if not OLDEST_PYTHON <= python <= supported.newest_python:
        newest = dotted(supported.newest_python)
        return (
            f"On this machine Resguardo needs Python {dotted(OLDEST_PYTHON)} to {newest}, not {dotted(python)}. "
            f"Remove .venv if it exists, and name another, as in: make run PYTHON=python{newest}"
        )
    return None


def dotted(version: Version) -> str:
    return ".".join(map(str, version))


def system_release() -> Version:
    if platform.system() == "Darwin":
        # Not platform.mac_ver(): a Python built for an older macOS is told 10.16.
        asked = subprocess.run(["sw_vers", "-productVersion"], capture_output=True, text=True, check=True)
        text = asked.stdout
    else:
        library, text = platform.libc_ver()
        if library != "glibc":
            return ()
    return tuple(map(int, re.findall(r"\d+", text)[:2]))


def pip_arguments(purpose: str) -> list[str]:
    # As a constraint, the lock fixes every version but brings none of the tools that only tests need.
    lock = {"run": "--constraint", "tests": "--requirement"}[purpose]
    wheels = ["--only-binary=:all:", f"--no-binary={SOURCE_ONLY}"]
    return ["install", "--disable-pip-version-check", *wheels, lock, "requirements.lock", "--editable", "."]


def progress(log: str) -> str:
    if unpacking := re.search(r"^Installing collected packages: (.*)", log, re.MULTILINE):
        return f"unpacking {unpacking[1].count(',') + 1} packages"
    fetched = re.findall(r"^Collecting ([\w.-]+)", log, re.MULTILINE)
    return f"fetching package {len(fetched)}, {fetched[-1]}" if fetched else "working out what is needed"


def run_with_progress(command: list[str]) -> int:
    """Pip's own hundreds of lines are shown only if it fails."""
    began = time.monotonic()
    with (
        tempfile.NamedTemporaryFile() as log,
        subprocess.Popen(command, cwd=ROOT, stdout=log, stderr=log) as pip,
    ):
        written = Path(log.name)
        while pip.poll() is None:
            try:
                pip.wait(REPORT_EVERY_S)
            except subprocess.TimeoutExpired:
                stage = progress(written.read_text(errors="replace"))
                print(f"  {time.monotonic() - began:3.0f} s: {stage}", flush=True)
        if pip.returncode:
            print(written.read_text(errors="replace"), file=sys.stderr)
        return pip.returncode


def main(purpose: str) -> int | str:
    if reason := obstacle(platform.system(), platform.machine(), system_release(), sys.version_info[:2]):
        return reason
    python = VENV / "bin" / "python"
    what = "Resguardo" if purpose == "run" else "Resguardo and the tools that test it"
    print(f"Installing {what} into .venv. The first time takes a minute or more.", flush=True)
    if not python.exists() and subprocess.call([sys.executable, "-m", "venv", VENV]):
        python.unlink(missing_ok=True)  # so that the next try begins again
        return "Python could not make .venv. On Debian and Ubuntu, install python3-venv."
    if not python.with_name("pip").exists():  # as in one that uv made
        subprocess.run([python, "-m", "ensurepip", "--default-pip"], stdout=subprocess.DEVNULL, check=True)
    if run_with_progress([str(python), "-u", "-m", "pip", *pip_arguments(purpose)]):
        return "The installation failed. Pip's messages are above."
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]))
