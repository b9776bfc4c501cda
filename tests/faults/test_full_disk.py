"""The whole installation, its database included, on a small disk that really fills."""

import errno
import shutil
import subprocess

import pytest

from portfolio.exchange.models import Upload
from portfolio.inventory.models import Inventory
from tests.faults.trial import trial_in
from tests.support.service import wait_for

pytestmark = pytest.mark.embedded


@pytest.fixture(scope="module")
def trial(new_installation, django_db_blocker, tmp_path_factory):
    disk = tmp_path_factory.mktemp("disk")
    mount = ["mount", "-t", "tmpfs", "-o", "size=700m,mode=0700", "tmpfs", disk]
    if subprocess.run(mount, capture_output=True, check=False).returncode:
        pytest.skip("This user cannot mount a small disk")
    try:
        with (
            django_db_blocker.unblock(),
            new_installation(disk, embedded=True, migrated=True, durable=True) as installation,
            trial_in(installation, seed=0) as started,
        ):
            yield started
    finally:
        subprocess.run(["umount", "--lazy", disk], check=True)


def free_megabytes(trial):
    return shutil.disk_usage(trial.service.home).free >> 20


def fill(trial, leaving_megabytes):
    ballast = trial.service.home / "ballast"
    with ballast.open("ab", buffering=0) as file:
        try:
            while not leaving_megabytes or free_megabytes(trial) > leaving_megabytes:
                file.write(bytes(1 << 20))
        except OSError as error:
            assert error.errno == errno.ENOSPC  # noqa: PT017
    return ballast


def test_an_upload_is_refused_while_room_remains_and_edits_go_on(trial):
    def upload_too_much(trial):
        ballast = fill(trial, 30)
        values, file = (
            {"inventory": Inventory.objects.first().pk},
            ("big.csv", b"code\n" + b"D1\n" * 13_000_000),
        )
        answer = trial.site.post("/admin/imports/", values, files={"file": file})

        assert (answer.status_code, "disk is too full" in answer.text) == (507, True)
        assert (Upload.objects.count(), free_megabytes(trial) > 10) == (0, True)
        assert [path for path in (trial.service.home / "spool").rglob("*") if path.is_file()] == []
        assert '"disk": "low"' in trial.service.get("/readyz")[1]
        trial.stream.wait_for_edits()
        ballast.unlink()

    assert trial.suffer(upload_too_much) == []


def test_nothing_is_lost_when_something_else_fills_the_disk(trial):
    def fill_it(trial):
        earlier = len(trial.service.output)
        ballast = fill(trial, 0)
        wait_for(lambda: "No space left on device" in trial.service.output[earlier:], "a write to fail", 300)
        trial.stream.move_on()
        ballast.unlink()

    assert trial.suffer(fill_it) == []
