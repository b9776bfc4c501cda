"""Documents for tests. Everything here is invented."""

from io import BytesIO

from django.utils import timezone

from portfolio.safetyfile.documents import add_version


def make_document(
    structure,
    *,
    kind="hydrology",
    content=b"An invented study.",
    name="study.txt",
    status="in_force",
    issued_on=None,
    document=None,
    **more,
):
    """Returns the version. `more` goes to `add_version`: `title`, `supersedes` and so on."""
    return add_version(
        structure=structure,
        stream=BytesIO(content),
        file_name=name,
        kind=kind,
        status=status,
        issued_on=issued_on or timezone.localdate(),
        document=document,
        **{"by": "tester", "via": "test", "again": True} | more,
    )
