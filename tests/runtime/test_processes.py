import json
import os
import shutil
import subprocess

import psutil

from portfolio.runtime.processes import RecordedProcess
from tests.runtime.watching import alive, kill
from tests.support.service import wait_for


def test_a_later_run_ends_the_orphans_of_a_killed_process(tmp_path):
    started = RecordedProcess(tmp_path, "job").start(["sh", "-c", "sleep 60 & wait"], env=os.environ)
    parent = psutil.Process(started.pid)
    (orphan,) = wait_for(parent.children)
    started.kill()
    started.wait()
    assert alive(orphan)

    RecordedProcess(tmp_path, "job").kill()

    assert not alive(orphan)


def test_a_stranger_that_has_the_recorded_process_id_is_left_alone(tmp_path):
    job = RecordedProcess(tmp_path, "job")
    job.start(["sleep", "0.1"], env=os.environ).wait()
    with subprocess.Popen(["sleep", "60"]) as stranger:
        record = tmp_path / "job.json"
        record.write_text(json.dumps(json.loads(record.read_text()) | {"pid": stranger.pid}))

        assert job.find() is None
        job.kill()

        assert stranger.poll() is None
        kill([psutil.Process(stranger.pid)])


def test_a_copy_of_a_home_does_not_own_the_originals_processes(tmp_path):
    (tmp_path / "original").mkdir()
    job = RecordedProcess(tmp_path / "original", "job")
    job.start(["sleep", "60"], env=os.environ)
    shutil.copytree(tmp_path / "original", tmp_path / "copy")

    RecordedProcess(tmp_path / "copy", "job").kill()

    assert job.find()
    job.kill()
    assert job.find() is None
