import os
import pwd
import shutil
import socket
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

import pytest

from tests.support.service import database_url

CHECKOUT = Path(__file__).parents[2]


@pytest.fixture
def closed_port():
    """A port that this test holds and does not listen on."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield held.getsockname()[1]


@pytest.fixture
def another_user():
    """Options with which a subprocess runs as an ordinary user."""
    if os.geteuid() != 0:
        pytest.skip("Only root can act as another user")
    user = pwd.getpwnam("nobody")
    return {"user": user.pw_uid, "group": user.pw_gid, "extra_groups": [], "cwd": "/"}


@pytest.fixture
def open_folder():
    """A folder that every user may enter, unlike tmp_path."""
    with tempfile.TemporaryDirectory(dir="/tmp") as name:
        Path(name).chmod(0o755)
        yield Path(name)


@pytest.fixture
def ordinary_installation(request, open_folder, new_installation):
    """An installation with a long home, whose commands run as an ordinary user even if the tests do not."""
    own_folder = open_folder / "user"
    own_folder.mkdir()
    with new_installation(own_folder / ("a long name " * 12) / "home", embedded=True) as installation:
        if os.geteuid() == 0:
            run_as(request.getfixturevalue("another_user"), installation, own_folder, open_folder)
        yield installation


def run_as(another_user, installation, own_folder, open_folder):
    def within_reach(path, *left_out):
        """Root's Python, packages and checkout may lie where no other user can enter."""
        if subprocess.run(["test", "-r", path], **another_user).returncode == 0:
            return path
        copy = open_folder / path.relative_to("/")
        copy.parent.mkdir(parents=True, exist_ok=True)
        if path.is_dir():
            return shutil.copytree(path, copy, ignore=shutil.ignore_patterns(*left_out))
        return shutil.copy2(path, copy)

    python = within_reach(Path(sys.executable).resolve())
    libraries = within_reach(
        Path(sys.base_prefix, "lib").resolve(), "site-packages", "test", "*.a", "*.opt-*"
    )
    packages = within_reach(Path(sysconfig.get_path("purelib")), "playwright", "mypy*", "pginstall")
    checkout = within_reach(CHECKOUT, ".*")
    os.chown(own_folder, another_user["user"], another_user["group"])
    installation.command = [python, "-c", "from portfolio.runtime.cli import main; exit(main())"]
    (open_folder / "short").symlink_to(installation.home)  # root's own way to the user's sockets
    installation.database_url = database_url(open_folder / "short")
    installation.process_options = another_user
    installation.env |= {
        "HOME": str(own_folder),
        "LD_LIBRARY_PATH": str(libraries),
        "PYTHONDONTWRITEBYTECODE": "",
        "PYTHONPYCACHEPREFIX": str(own_folder / "bytecode"),  # or each process compiles every module anew
        "PYTHONPATH": f"{checkout}:{packages}",
    }
