"""What `make run` and `make test` check and say before anything is installed."""

import sys
from collections import Counter

import pytest
from packaging.requirements import Requirement

from deploy import install
from tests.deploy.locked_wheels import targets


@pytest.mark.parametrize(
    ("machine", "reason"),
    [
        (("Windows", "AMD64", (), (3, 12)), "use WSL2"),
        (("Linux", "armv7l", (2, 36), (3, 11)), "Linux on armv7l"),
        (("Linux", "x86_64", (), (3, 12)), "musl"),
        (("Linux", "x86_64", (2, 27), (3, 12)), "glibc 2.28 or later on x86_64, but this machine has 2.27"),
        (("Linux", "x86_64", (2, 36), (3, 10)), "Python 3.11 to 3.15, not 3.10"),
        (("Linux", "aarch64", (2, 36), (3, 16)), "Python 3.11 to 3.15, not 3.16"),
        (("Darwin", "arm64", (13, 6), (3, 12)), "macOS 14.0 or later"),
        (("Darwin", "x86_64", (15, 1), (3, 14)), "PYTHON=python3.13"),
    ],
)
def test_a_machine_without_wheels_is_told_why(machine, reason):
    assert reason in install.obstacle(*machine)


def test_it_is_told_before_anything_is_made(monkeypatch, tmp_path):
    monkeypatch.setattr(install, "VENV", tmp_path / ".venv")
    monkeypatch.setattr(install.platform, "machine", lambda: "riscv64")
    assert "riscv64" in install.main("run")
    assert not install.VENV.exists()


@pytest.mark.parametrize(("system", "machine", "release", "python"), list(targets()))
def test_the_lock_has_one_version_for_each_accepted_machine(system, machine, release, python):
    assert install.obstacle(system, machine, release, python) is None
    place = {
        "sys_platform": system.lower(),
        "platform_machine": machine,
        "python_full_version": install.dotted((*python, 7)),
    }
    locked = [Requirement(line) for line in (install.ROOT / "requirements.lock").read_text().splitlines()]
    versions = Counter(each.name for each in locked if not each.marker or each.marker.evaluate(place))
    assert {each.name for each in locked} - versions.keys() == {"async-timeout", "colorama", "tzdata"}
    assert set(versions.values()) == {1}


def test_a_wait_says_what_is_happening_and_a_failure_shows_pips_own_words(monkeypatch, capsys):
    assert install.progress("") == "working out what is needed"
    assert (
        install.progress("Collecting amqp==5\nCollecting scipy>=1 (from x)\n") == "fetching package 2, scipy"
    )
    assert (
        install.progress("Collecting a\nInstalling collected packages: a, b, c\n") == "unpacking 3 packages"
    )
    monkeypatch.setattr(install, "REPORT_EVERY_S", 0.001)
    assert install.run_with_progress([sys.executable, "-c", "exit('No wheel')"]) == 1
    out, err = capsys.readouterr()
    assert " s: working out what is needed" in out
    assert "No wheel" in err
