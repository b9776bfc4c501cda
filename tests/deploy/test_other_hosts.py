"""Web and workers that share no folder: only the database, the broker and an S3 server."""

import hashlib
import io
import json
import os
import subprocess

import boto3
import psutil
import pytest
import yaml
from botocore.config import Config
from botocore.exceptions import BotoCoreError, ClientError
from django.urls import reverse

from portfolio.assessments.models import CurrentScreening
from portfolio.exchange.models import Stage, Upload
from portfolio.reports.models import IssuedReport
from portfolio.safetyfile.models import DocumentVersion
from tests.deploy.hosts import DEPLOY, program, start, wait_for_port
from tests.support.factories import make_dam
from tests.support.pdfs import pdf_of
from tests.support.service import RESGUARDO, free_port, wait_for

KEYS = {"accessKey": "invented", "secretKey": "invented-too"}
BUCKET = "dams"


class Store:
    """SeaweedFS on loopback, with one bucket."""

    def __init__(self, stack, folder):
        identity = {"name": "test", "credentials": [KEYS], "actions": ["Admin", "Read", "Write", "List"]}
        (folder / "s3.json").write_text(json.dumps({"identities": [identity]}))
        names = [
            f"{part}.port{kind}" for part in ("master", "volume", "filer", "s3") for kind in ("", ".grpc")
        ]
        ports = set()
        while len(ports) < len(names):
            ports.add(free_port())
        ports = dict(zip(names, ports, strict=True))
        options = (
            "-ip=127.0.0.1 -ip.bind=127.0.0.1 -master.telemetry=false -master.volumeSizeLimitMB=64 -dir=. "
            "-volume.max=50 -volume.preStopSeconds=0 -filer.localSocket=filer.sock -master.raftHashicorp "
            "-master.electionTimeout=1s -s3 -s3.config=s3.json -s3.localSocket=s3.sock -s3.port.iceberg=0"
        )
        command = [program("weed"), "server", *options.split(), *(f"-{n}={p}" for n, p in ports.items())]
        log = stack.enter_context((folder / "log").open("w"))
        self.server = start(stack, command, cwd=folder, stdout=log, stderr=log)
        stack.callback(self.server.kill)  # it has nothing worth a slow stop
        wait_for_port(self.server, ports["s3.port"])
        self.env = {
            "RESGUARDO_S3_ENDPOINT": f"http://127.0.0.1:{ports['s3.port']}",
            "RESGUARDO_S3_BUCKET": BUCKET,
            "RESGUARDO_S3_PREFIX": "agency",
            "RESGUARDO_S3_ACCESS_KEY": KEYS["accessKey"],
            "RESGUARDO_S3_SECRET_KEY": KEYS["secretKey"],
        }
        self.client = boto3.client(
            "s3",
            endpoint_url=self.env["RESGUARDO_S3_ENDPOINT"],
            aws_access_key_id=KEYS["accessKey"],
            aws_secret_access_key=KEYS["secretKey"],
            region_name="us-east-1",
            config=Config(proxies={}),
        )
        wait_for(self._make_bucket, "the S3 server")

    def _make_bucket(self):
        try:
            return self.client.create_bucket(Bucket=BUCKET)
        except (BotoCoreError, ClientError):
            return None

    def folders(self):
        return {item["Key"].split("/")[1] for item in self.client.list_objects_v2(Bucket=BUCKET)["Contents"]}


@pytest.fixture
def store(stack, tmp_path_factory, monkeypatch):
    monkeypatch.setenv("AWS_EC2_METADATA_DISABLED", "true")
    return Store(stack, tmp_path_factory.mktemp("s3"))


def start_health_check(host, service):
    """The Compose file's own."""
    kind, *words = yaml.safe_load((DEPLOY / "compose.yaml").read_text())["services"][service]["healthcheck"][
        "test"
    ]
    if kind == "CMD-SHELL":
        words = ["sh", "-c", words[0].replace("$$", "$")]
    else:
        words = [word.replace("8000", str(host.port)) for word in words]
    path = os.pathsep.join([os.path.dirname(RESGUARDO[0]), os.environ["PATH"]])  # noqa: PTH120
    return subprocess.Popen(words, env=host.env | {"PATH": path})


def test_files_pass_between_hosts_through_s3(store, new_host, proxy):
    env = store.env | {"AWS_EC2_METADATA_DISABLED": "true", "no_proxy": "127.0.0.1"}
    main, other = new_host("main", **env), new_host("other", **env)
    password = main.prepare()
    quick, slow = (other.start(queue, "--concurrency", "1") for queue in ("quick", "slow"))
    main.start("beat")
    main.start_web("--concurrency", "1")
    proxy.start(main.port)
    user, dam = proxy.visitor(), make_dam()
    assert user.log_in(password).status_code == 302

    # Web files documents, one of them large enough to go in parts, and the other host reads their text.
    contents = {"study.pdf": pdf_of("The spillway chute has cavitation."), "plans.bin": os.urandom(20 << 20)}
    fields = {"kind": "project", "status": "draft", "issued_on": "2020-01-01"}
    for name, content in contents.items():
        filed = user.submit(reverse("document-add", args=[dam.pk]), fields, files={"file": (name, content)})
        assert filed.status_code == 302, filed.text
    study, plans = DocumentVersion.objects.order_by("pk")
    assert user.get(f"/admin/document-versions/{plans.pk}/file/").content == contents["plans.bin"]
    search = reverse("document-search") + "?q=cavitation"
    wait_for(lambda: "spillway chute" in user.get(search).text, "the text to be read", 120)

    # Web takes an upload, and the other host previews, applies and screens it.
    table = io.BytesIO((DEPLOY.parent / "examples/thirty-dams.csv").read_bytes())
    sent = user.submit(
        reverse("imports"), {"inventory": dam.inventory_id}, files={"file": ("dams.csv", table)}
    )
    assert sent.status_code == 302, sent.text
    wait_for(Upload.objects.filter(stage=Stage.PREVIEWED).exists, "the preview")
    user.submit(sent.headers["Location"], {"apply": "1"})
    wait_for(lambda: CurrentScreening.objects.count() == 31, "the imported dams to be screened")

    # The other host issues a report, and web serves it.
    user.submit(reverse("portfolio-report"), {"language": "en-gb", "scope": dam.inventory_id})
    report = wait_for(IssuedReport.objects.first, "the report", 120)
    assert hashlib.sha256(user.get(report.get_absolute_url()).content).hexdigest() == report.sha256

    assert store.folders() == {"prepared", "documents", "uploads", "reports"}
    assert not any((host.home / "files").exists() for host in (main, other))
    assert psutil.Process(slow.pid).nice() > psutil.Process(quick.pid).nice()
    assert len(psutil.Process(quick.pid).children()) == 1
    checks = [start_health_check(*where) for where in ((main, "web"), (main, "beat"), (other, "quick"))]
    assert [check.wait(90) for check in checks] == [0, 0, 0]
    assert start_health_check(other, "beat").wait(90) != 0

    store.client.delete_object(Bucket=BUCKET, Key=f"agency/{study.file.name}")
    store.client.put_object(Bucket=BUCKET, Key="agency/documents/00/stray", Body=b"x")
    verified = json.loads(other.run("documents", "verify", "--json", status=1).stdout)
    assert [error["fault"] for error in verified["errors"]] == ["missing"]
    assert verified["orphans"] == ["documents/00/stray"]

    store.server.kill()
    refused = user.submit(
        reverse("document-add", args=[dam.pk]), fields, files={"file": ("late.txt", b"Late.")}
    )
    assert "The file could not be stored: S3" in refused.text
    assert DocumentVersion.objects.count() == 2
