"""The files of deploy/, as their own programs read them. No container engine or systemd is started."""

import json
import os
import re
import shlex
import shutil
import subprocess
import tomllib

import pytest

from portfolio.config import production
from portfolio.runtime import cli
from tests.deploy.hosts import DEPLOY, PRODUCTION, program
from tests.support.service import RESGUARDO

FILLED_IN = {
    "RESGUARDO_HOST": "dams.example",
    "RESGUARDO_SECRET_KEY": PRODUCTION["RESGUARDO_SECRET_KEY"],
    "POSTGRES_PASSWORD": "invented1",
    "REDIS_PASSWORD": "invented2",
}


def compose_config(tmp_path, values):
    folder = shutil.copytree(DEPLOY, tmp_path / "deploy", ignore=shutil.ignore_patterns(".env", "tls"))
    example = (folder / "compose.env.example").read_text()
    (folder / ".env").write_text(re.sub(r"(?m)^(\w+)=$", lambda line: line[0] + values[line[1]], example))
    return subprocess.run(
        [program("docker-compose"), "--profile", "cli", "config", "--format", "json"],
        cwd=folder,
        env={"PATH": os.environ["PATH"], "HOME": str(tmp_path)},
        capture_output=True,
        text=True,
    )


def test_compose_gives_each_process_a_command_and_settings_that_it_accepts(tmp_path, monkeypatch):
    done = compose_config(tmp_path, FILLED_IN)
    assert (done.returncode, done.stderr) == (0, "")
    services = json.loads(done.stdout)["services"]
    for name in ("web", "quick", "slow", "beat"):
        assert cli._parser().parse_args(services[name]["command"]).process == name
        assert services[name]["depends_on"]["prepare"]["condition"] == "service_completed_successfully"
    for name, value in (services["web"]["environment"] | {"RESGUARDO_PRODUCTION": "1"}).items():
        monkeypatch.setenv(name, value)
    assert production.is_on()
    assert [name for name in services if "ports" in services[name]] == ["proxy"]
    assert {name for name in services if "healthcheck" not in services[name]} == {"prepare", "cli"}
    for volume in services["proxy"]["volumes"]:
        assert volume["source"].endswith("/tls") or os.path.isfile(volume["source"])  # noqa: PTH113


@pytest.mark.parametrize("left_out", FILLED_IN)
def test_compose_has_no_default_secret(tmp_path, left_out):
    done = compose_config(tmp_path, FILLED_IN | {left_out: ""})
    assert done.returncode != 0
    assert f"{left_out} is missing a value" in done.stderr


def test_the_image_is_built_from_all_that_the_wheel_needs():
    project = tomllib.loads((DEPLOY.parent / "pyproject.toml").read_text())
    dockerfile = (DEPLOY / "Dockerfile").read_text()
    copied = {name for line in re.findall(r"(?m)^COPY ([^-].*)", dockerfile) for name in line.split()[:-1]}
    packages = project["tool"]["hatch"]["build"]["targets"]["wheel"]["only-include"]
    assert copied == {*packages, project["project"]["readme"], "pyproject.toml", "requirements.lock"}
    extras = re.search(r'"\.\[(.*)\]"', dockerfile)[1].split(",")
    assert set(extras) == set(project["project"]["optional-dependencies"])


@pytest.fixture
def units(tmp_path):
    """With the program where it is installed here, since systemd looks for it."""
    folder = shutil.copytree(DEPLOY / "systemd", tmp_path / "systemd")
    for unit in folder.glob("*.service"):
        unit.write_text(unit.read_text().replace("/opt/resguardo/bin/resguardo", RESGUARDO[0]))
    return folder


def analyze(units, *words):
    env = os.environ | {"SYSTEMD_UNIT_PATH": f"{units}:"}
    return subprocess.run([program("systemd-analyze"), *words], env=env, capture_output=True, text=True)


SERVICES = ["resguardo-prepare.service", "resguardo-backup.service", "resguardo-run@slow.service"]


def test_systemd_accepts_the_units(units):
    done = analyze(units, "verify", "resguardo.target", "resguardo-backup.timer", *SERVICES)
    assert done.returncode == 0, done.stderr
    assert "resguardo" not in done.stdout + done.stderr  # a misspelt key is only a warning


@pytest.mark.parametrize("service", SERVICES)
def test_every_service_is_confined(units, service):
    done = analyze(units, "security", "--offline=true", "--threshold=20", service)
    assert done.returncode == 0, done.stdout + done.stderr


def test_the_backup_goes_to_a_dated_file():
    line = re.search(r"(?m)^ExecStart=(.*)", (DEPLOY / "systemd/resguardo-backup.service").read_text())[1]
    line = line.replace("$$", "$").replace("%%", "%").replace("/opt/resguardo/bin/resguardo", "echo")
    words = subprocess.run(shlex.split(line), capture_output=True, text=True, check=True).stdout.split()
    assert cli._parser().parse_args(words).command == "backup"
    assert re.fullmatch(r"/var/lib/resguardo-backups/\d{4}-\d\d-\d\dT\d{6}Z\.\w+", words[1])
