"""What the environment says about this installation: its home, secret, database, broker and mail server."""

import hashlib
import json
import os
import re
import secrets
import socket
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import dj_database_url

from portfolio.inventory.errors import Refusal

EMBEDDED_DATABASE_NAME = "resguardo"
EMBEDDED_DATABASE_USER = "resguardo"
EMBEDDED_DATABASE_PORT = 5432  # only names the socket file; nothing listens on TCP
SMTP_PORTS = {"starttls": 587, "tls": 465, "none": 25}

# A socket's whole path must fit in 103 bytes (107 on Linux), and travels in URLs and comma-separated lists.
_USABLE_SOCKET_FOLDER = re.compile(r"[A-Za-z0-9_./-]{1,75}")


class SetupError(Refusal):
    """The installation cannot work as it is set up. The text says why, and holds no password."""


def home() -> Path:
    """The folder that holds this installation's data. It may not exist yet."""
    if chosen := os.environ.get("RESGUARDO_HOME"):
        return Path(chosen).expanduser().resolve()
    if sys.platform == "darwin":
        shared = Path.home() / "Library" / "Application Support"
    else:
        shared = Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share")
    return (shared / "resguardo").resolve()


def secret_key() -> str:
    if chosen := os.environ.get("RESGUARDO_SECRET_KEY"):
        return chosen
    path = home() / "secret-key"
    try:
        if not path.exists():
            path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            _write_once(path, secrets.token_urlsafe(50))
        key = path.read_text().strip()
    except OSError as error:
        raise SetupError(f"Cannot keep data in {path.parent} (RESGUARDO_HOME): {error.strerror}.") from error
    if not key:
        raise SetupError(f"{path} is empty. Delete it to have a new secret key made.")
    return key


def _write_once(path: Path, text: str) -> None:
    """Link a finished file into place, so that of several racing writers all read the first one's text."""
    with tempfile.NamedTemporaryFile("w", dir=path.parent, prefix=f".{path.name}-") as draft:
        draft.write(text + "\n")
        draft.flush()
        os.fsync(draft.fileno())
        try:
            os.link(draft.name, path)
        except FileExistsError:
            return


def max_document_mb() -> int:
    given = os.environ.get("RESGUARDO_MAX_DOCUMENT_MB") or "1024"
    if not given.isdecimal() or not int(given):
        raise SetupError(f"RESGUARDO_MAX_DOCUMENT_MB must be a whole number above 0, not {given!r}.")
    return int(given)


def bucket() -> dict[str, Any]:
    """The entry of Django's STORAGES for S3, which then keeps every file. Empty when it is off."""
    names = {
        "endpoint_url": "RESGUARDO_S3_ENDPOINT",
        "bucket_name": "RESGUARDO_S3_BUCKET",
        "access_key": "RESGUARDO_S3_ACCESS_KEY",
        "secret_key": "RESGUARDO_S3_SECRET_KEY",
    }
    options = {key: os.environ.get(name, "") for key, name in names.items()}
    if not any(options.values()):
        return {}
    if missing := [name for key, name in names.items() if not options[key]]:
        raise SetupError(f"Keeping files in S3 also needs {' and '.join(missing)}.")
    if not re.fullmatch(r"https?://[^/@\s]+/?", options["endpoint_url"]):
        raise SetupError("RESGUARDO_S3_ENDPOINT must be an address with no path, as in https://s3.example.")
    if os.environ.get("RESGUARDO_DOCUMENT_STORAGE"):
        raise SetupError("Set either RESGUARDO_DOCUMENT_STORAGE or the RESGUARDO_S3_ variables, not both.")
    if find_spec("storages") is None or find_spec("boto3") is None:
        raise SetupError(
            "RESGUARDO_S3_BUCKET is set, but S3 support is not installed. "
            "Install Resguardo with its extra `s3`, as in: pip install '.[s3]'"
        )
    options["region_name"] = os.environ.get("RESGUARDO_S3_REGION") or "us-east-1"
    options["location"] = os.environ.get("RESGUARDO_S3_PREFIX", "").strip("/")
    return {"BACKEND": "portfolio.config.bucket.Bucket", "OPTIONS": options}


def document_storage() -> dict[str, Any]:
    """The entry of Django's STORAGES that keeps the safety files' documents."""
    if s3 := bucket():
        return s3
    if not (given := os.environ.get("RESGUARDO_DOCUMENT_STORAGE")):
        private = {"file_permissions_mode": 0o600, "directory_permissions_mode": 0o700}
        return {"BACKEND": "portfolio.safetyfile.storage.DurableFolder", "OPTIONS": private}
    try:
        chosen = json.loads(given)
    except ValueError:
        chosen = None
    if not isinstance(chosen, dict) or "BACKEND" not in chosen:
        raise SetupError('RESGUARDO_DOCUMENT_STORAGE must be JSON: {"BACKEND": "...", "OPTIONS": {...}}.')
    return chosen


def outside_folder(data_home: Path) -> Path:
    """A short path for the few things that cannot be reached inside the home. It holds no data."""
    # Not TMPDIR: every process that uses this home must arrive at the same place.
    return Path("/tmp") / f"resguardo-{os.geteuid()}-{_digest(str(data_home))}"


def socket_folder(data_home: Path) -> Path:
    """The way to the home's `run` folder: itself, or a short link when its path will not do for a socket."""
    direct = data_home / "run"
    return direct if _USABLE_SOCKET_FOLDER.fullmatch(str(direct)) else outside_folder(data_home) / "run"


def database_is_embedded() -> bool:
    return not os.environ.get("DATABASE_URL")


def broker_is_embedded() -> bool:
    return not os.environ.get("REDIS_URL")


def embedded_database(data_home: Path) -> dict[str, Any]:
    return {
        "ENGINE": "django.db.backends.postgresql",
        "HOST": str(socket_folder(data_home) / "postgres"),
        "PORT": EMBEDDED_DATABASE_PORT,
        "NAME": EMBEDDED_DATABASE_NAME,
        "USER": EMBEDDED_DATABASE_USER,
        "OPTIONS": {"sslmode": "disable"},
    }


def embedded_broker_socket(data_home: Path) -> Path:
    return socket_folder(data_home) / "valkey.sock"


def database() -> dict[str, Any]:
    """Django's settings for the one database."""
    chosen = embedded_database(home()) if database_is_embedded() else _external_database()
    options = {"connect_timeout": 10, **chosen.get("OPTIONS", {})}
    return {**chosen, "OPTIONS": options, "CONN_MAX_AGE": 600, "CONN_HEALTH_CHECKS": True}


def _external_database() -> dict[str, Any]:
    url = os.environ["DATABASE_URL"]
    example = "postgresql://user:password@host:5432/name"
    if not url.startswith(("postgresql://", "postgres://")):
        raise SetupError(f"DATABASE_URL must name a PostgreSQL database, as in {example}.")
    unreadable = SetupError(
        f"DATABASE_URL cannot be read. Write it as {example}, with special characters percent-encoded."
    )
    try:
        parsed = dict(dj_database_url.parse(url))
    except ValueError:
        raise unreadable from None  # the parser's own message may quote the password
    if "@" in urlsplit(url).path:  # a slash in the password, the rest of which would pass for the name
        raise unreadable
    if not parsed["NAME"]:
        raise SetupError(f"DATABASE_URL names no database. Write it as {example}.")
    return parsed


def broker_url() -> str:
    if broker_is_embedded():
        return f"redis+socket://{embedded_broker_socket(home())}"
    url = os.environ["REDIS_URL"]
    if url.startswith("unix://"):  # redis-py's spelling of what Celery calls redis+socket
        url = "redis+socket://" + re.sub(r"([?&])db=", r"\1virtual_host=", url.removeprefix("unix://"))
    try:
        parts = urlsplit(url)
        usable = parts.scheme in ("redis", "rediss", "redis+socket") and parts.port != 0
    except ValueError:
        usable = False
    if not usable:
        raise SetupError(
            "REDIS_URL cannot be read. Write it as redis://:password@host:6379/0 (rediss:// for TLS), "
            "with special characters percent-encoded."
        )
    return url


def smtp_security() -> str:
    chosen = os.environ.get("RESGUARDO_SMTP_SECURITY") or "starttls"
    if chosen not in SMTP_PORTS:
        raise SetupError(f"RESGUARDO_SMTP_SECURITY must be starttls, tls or none, not {chosen!r}.")
    return chosen


def smtp_port() -> int:
    chosen = os.environ.get("RESGUARDO_SMTP_PORT") or str(SMTP_PORTS[smtp_security()])
    if not (chosen.isdecimal() and 0 < int(chosen) < 65536):
        raise SetupError(f"RESGUARDO_SMTP_PORT must be a number from 1 to 65535, not {chosen!r}.")
    return int(chosen)


def broker_transport_options() -> dict[str, Any]:
    return {
        "global_keyprefix": os.environ.get("RESGUARDO_BROKER_PREFIX") or f"resguardo-{_database_digest()}:",
        # An edit must not wait on a broker that is down: the next sweep makes up for its nudge.
        "socket_connect_timeout": 1,
        "socket_timeout": 5,
    }


def _database_digest() -> str:
    """Tells databases apart by where they are, whichever account or home reaches them."""
    if database_is_embedded():
        return _digest(f"{socket.gethostname()}:{home()}")
    chosen = _external_database()
    return _digest(f"{chosen['HOST']}:{chosen['PORT'] or 5432}/{chosen['NAME']}")


def _digest(text: str) -> str:
    return hashlib.sha256(os.fsencode(text)).hexdigest()[:16]
