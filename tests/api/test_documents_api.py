import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client
from django.test.client import BOUNDARY, MULTIPART_CONTENT, FakePayload, encode_multipart

from portfolio.api.services import issue_token
from portfolio.safetyfile.models import DocumentVersion
from portfolio.safetyfile.texts.extraction import read_all
from tests.api.resources import Api
from tests.support.documents import make_document
from tests.support.factories import make_dam, make_user

URL = "/api/v1/documents/"
NEW = {"inventory": "main", "structure": "D1", "kind": "hydrology"}


@pytest.fixture
def dam(db):
    return make_dam("D1")


def acting_as(role, organisation="north"):
    token = issue_token(username=make_user(role, organisation=organisation).username)
    return Client(headers={"Authorization": f"Bearer {token}"})


def file(content=b"floods"):
    return {"file": SimpleUploadedFile("año.txt", content)}


def test_a_document_is_filed_revised_found_and_downloaded(dam):
    api = acting_as("engineer")
    first = api.post(URL, NEW | file() | {"issued_on": "2001-01-01"}).json()
    assert (first["status"], first["text"], first["fault"]) == ("in_force", "waiting", None)
    twin = api.post(URL, NEW | file())
    assert (twin.status_code, twin.json()["version"]["id"]) == (409, first["id"])
    address = f"{URL}{first['document']}/"
    assert api.post(f"{address}versions/", file(b"more") | {"status": "draft"}).status_code == 201
    second = api.post(f"{address}versions/2/status/", {"status": "in_force"}, "application/json").json()
    assert [v["superseded_by"] for v in api.get(address).json()["versions"]] == [None, second["id"]]
    third = api.post(URL, NEW | file(b"new") | {"supersedes": second["id"]}).json()
    assert [row["id"] for row in api.get(URL, {"status": "in_force"}).json()["results"]] == [
        third["document"]
    ]
    download = api.get(first["download"], headers={"Accept": "application/pdf"})
    assert (download.getvalue(), download["Content-Type"]) == (b"floods", "application/octet-stream")


def test_each_role_gets_its_due_and_another_organisation_nothing(dam):
    version = make_document(dam)
    address, withdrawal = f"{URL}{version.document_id}/", {"status": "superseded", "reason": "Wrong dam"}

    def answers(api):
        return [
            api.get(address).status_code,
            api.head(f"{address}versions/1/file/").status_code,
            api.post(URL, NEW | file()).status_code,
            api.post(f"{address}versions/", file(b"2") | {"status": "draft"}).status_code,
            api.post(f"{address}versions/1/status/", withdrawal).status_code,
        ]

    stranger = acting_as("manager", "south")
    assert stranger.get(URL, {"sha256": version.sha256}).json()["results"] == []
    assert answers(Client()) == [401] * 5
    assert answers(stranger) == [404] * 5
    assert answers(acting_as("viewer")) == [200, 200, 403, 403, 403]
    assert answers(acting_as("engineer")) == [200, 200, 201, 201, 403]
    assert answers(acting_as("manager")) == [200, 200, 409, 409, 200]


def test_bad_uploads_are_refused_with_the_reason(dam, settings):
    api, settings.MAX_DOCUMENT_MB = acting_as("engineer"), 1
    hidden = make_document(make_dam("OTHER", organisation="south"))
    for given, status, reason in [
        (file(b""), 400, "empty"),
        (file(b"x" * (2**20 + 1)), 413, "limit of 1 MB"),
        (file() | {"staus": "draft"}, 400, "no such field"),
        (file() | {"supersedes": hidden.pk}, 400, "no version"),
        ({}, 400, "No file"),
    ]:
        answer = api.post(URL, NEW | given)
        assert (answer.status_code, reason in answer.text) == (status, True), answer.text
    assert DocumentVersion.objects.get() == hidden


def test_a_form_cut_off_after_its_file_files_nothing(dam):
    body = encode_multipart(BOUNDARY, NEW | file() | {"title": "A title that is cut short"})

    class Broken(FakePayload):
        def read(self, size=-1):
            return super().read(min(size, len(self)))

    cut = {"wsgi.input": Broken(body[: body.index(b"cut short")])}
    answer = acting_as("engineer").generic("POST", URL, body, MULTIPART_CONTENT, **cut)
    assert (answer.status_code, DocumentVersion.objects.count()) == (400, 0)
    assert "cut off" in answer.text


def test_a_step_on_a_document_that_has_moved_on_is_refused(dam):
    api, version = acting_as("engineer"), make_document(dam, status="draft")
    address = f"{URL}{version.document_id}/"
    step, seen = f"{address}versions/1/status/", {"If-Match": api.get(address)["ETag"]}
    approved = api.post(step, {"status": "approved"}, headers=seen)
    assert api.post(step, {"status": "in_force"}, headers=seen).json()["code"] == "precondition_failed"
    assert api.post(f"{address}versions/", file(), headers=seen).status_code == 412
    assert api.post(step, {"status": "in_force"}, headers={"If-Match": approved["ETag"]}).status_code == 200


def test_search_finds_only_what_the_user_may_see(dam):
    api = Api("viewer")
    for structure in (dam, make_dam(organisation="south")):
        make_document(structure, content=b"The spillway gate leaks.")
    read_all()
    (hit,) = api.ok("get", "documents/search/", {"q": "spillway", "inventory": "main", "structure": "D1"})[
        "results"
    ]
    assert (hit["structure"], "spillway gate" in hit["excerpts"][0]["text"]) == ("D1", True)
    few = api.queries("documents/search/?q=study"), api.queries("documents/")
    for _ in range(20):
        make_document(dam)
    assert (api.queries("documents/search/?q=study"), api.queries("documents/")) == few
    first = api.ok("get", "documents/search/", {"q": "study"})
    assert (first["count"], first["coverage"]["waiting"]) == (21, 20)
    assert len(api.ok("get", first["next"])["results"]) == 1
    assert api.send("get", "documents/search/", {"q": "study", "page": 3}).status_code == 404
    assert "q:" in api.refused("get", "documents/search/")
