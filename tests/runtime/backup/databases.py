"""Scratch databases on the tests' server, and the means to compare what they hold."""

import hashlib
import json
import os
import secrets
import zipfile
from collections import Counter
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

import dj_database_url
import psycopg
from django.contrib.contenttypes.models import ContentType
from django.db import connection
from django.test import override_settings

from portfolio.config import environment
from tests.runtime.backup.make_fixture import FOLDER
from tests.support.service import database_url

FIXTURES = sorted(FOLDER.glob("*.zip"))
FIRST = FOLDER / "0.1.0.zip"


def _server_url():
    return os.environ.get("DATABASE_URL") or database_url(environment.home(), "postgres")


@contextmanager
def ordinary_owner():
    """The start of an address, for a role with no rights beyond the databases that it makes."""
    parts = urlsplit(_server_url())
    with psycopg.connect(_server_url(), autocommit=True) as server:
        if server.info.parameter_status("is_superuser") == "off":
            yield f"postgresql://{parts.netloc}"
            return
        name, password = f"test_resguardo_{secrets.token_hex(6)}", secrets.token_hex(16)
        server.execute(f"CREATE ROLE {name} LOGIN CREATEDB PASSWORD '{password}'")
        try:
            yield f"postgresql://{name}:{password}@{parts.netloc.rpartition('@')[2]}"
        finally:
            server.execute(f"DROP ROLE {name}")


@contextmanager
def scratch_database(owner, like=None):
    name = f"test_resguardo_{secrets.token_hex(6)}"
    template = like.rpartition("/")[2] if like else "template0"
    with psycopg.connect(f"{owner}/postgres", autocommit=True) as server:
        server.execute(f"CREATE DATABASE {name} ENCODING 'UTF8' TEMPLATE {template}")
    try:
        yield f"{owner}/{name}"
    finally:
        with psycopg.connect(_server_url(), autocommit=True) as server:
            server.execute(f"DROP DATABASE {name} WITH (FORCE)")


@contextmanager
def django_on(url, store):
    """This process works on that database, and keeps its files in that folder."""
    usual = dict(connection.settings_dict)
    connection.close()
    ContentType.objects.clear_cache()
    given = dj_database_url.parse(url)
    connection.settings_dict.update({key: given[key] for key in ("NAME", "USER", "PASSWORD", "HOST", "PORT")})
    try:
        with override_settings(MEDIA_ROOT=store):
            yield
    finally:
        connection.close()
        connection.settings_dict.update(usual)
        ContentType.objects.clear_cache()


def manifest_of(path):
    with zipfile.ZipFile(path) as archive:
        return json.loads(archive.read("manifest.json"))


def rows_in(path):
    """By table, the lines of an archive."""
    with zipfile.ZipFile(path) as archive:
        return {
            table["name"]: Counter(archive.read(f"tables/{table['name']}.copy").splitlines(keepends=True))
            for table in manifest_of(path)["tables"]
        }


def rows_at(url, path):
    """The same of a database, for the tables and columns of that archive."""
    found = {}
    with psycopg.connect(url, options="-c TimeZone=UTC") as database:
        for table in manifest_of(path)["tables"]:
            columns = ", ".join(f'"{name}"' for name in table["columns"])
            with database.cursor().copy(f"COPY {table['name']} ({columns}) TO STDOUT") as copy:
                found[table["name"]] = Counter(map(bytes, copy))
    return found


def files_in(path):
    with zipfile.ZipFile(path) as archive:
        names = [name for name in archive.namelist() if name.startswith("files/")]
        return {name.removeprefix("files/"): archive.read(name) for name in names}


def files_at(store):
    return {str(path.relative_to(store)): path.read_bytes() for path in store.rglob("*") if path.is_file()}


def rewritten(source, target, edit):
    """A copy that `edit(manifest, members)` has changed, with hashes that agree."""
    manifest = manifest_of(source)
    with zipfile.ZipFile(source) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    edit(manifest, members)
    for table in manifest["tables"]:
        content = members[f"tables/{table['name']}.copy"]
        table.update(
            sha256=hashlib.sha256(content).hexdigest(), size_bytes=len(content), rows=content.count(b"\n")
        )
    members["manifest.json"] = json.dumps(manifest).encode()
    members["manifest.sha256"] = hashlib.sha256(members["manifest.json"]).hexdigest()
    return zipped(target, members)


def zipped(target, members):
    with zipfile.ZipFile(target, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return Path(target)
