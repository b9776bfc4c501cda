"""`resguardo` commands in the tests' own process, on the test database."""

from subprocess import CompletedProcess

import pytest

from portfolio.runtime import cli


@pytest.fixture
def run_command(capsys, monkeypatch):
    """Runs one to its end. Unless `check` is false, it must succeed."""
    monkeypatch.setattr(cli, "stop_on", lambda *signals: None)  # pytest keeps its signals

    def run(*arguments, check=True):
        words = list(map(str, arguments))
        capsys.readouterr()
        done = CompletedProcess(words, cli.main(words), *capsys.readouterr())
        assert not check or done.returncode == 0, f"exit {done.returncode}\n{done.stdout}\n{done.stderr}"
        return done

    return run


@pytest.fixture
def command(transactional_db, run_command):
    """For those that use the database."""
    return run_command
