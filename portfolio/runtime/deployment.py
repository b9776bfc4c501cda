"""The service as separate processes, which systemd or a container engine keeps running."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NoReturn

from django.core.files.base import ContentFile
from django.core.files.storage import storages

from portfolio.config import environment
from portfolio.config.environment import SetupError
from portfolio.runtime import children, installation, schema
from portfolio.runtime.service import prepare_data

# A worker with a folder of its own would report every document as missing, and keep reports where nobody looks.
_SHARED_MARK = "prepared"
_STORES = {"documents": "documents", "default": "uploads"}


def prepare() -> None:
    with installation.servers():
        for alias in _STORES:
            with _reaching(alias):
                if not storages[alias].exists(_SHARED_MARK):
                    text = b"Resguardo's processes start only where they find this file.\n"
                    storages[alias].save(_SHARED_MARK, ContentFile(text))
        prepare_data(demo=False)


def run(name: str, *, bind: str, concurrency: int) -> NoReturn:
    """Check what the process depends on, and then become it."""
    if environment.database_is_embedded() or environment.broker_is_embedded():
        raise SetupError("`run` needs DATABASE_URL and REDIS_URL. For the embedded servers, use `serve`.")
    with installation.servers():
        with installation.setup_lock():  # waits for a `prepare` that is under way
            schema.require_current()
        if name != "beat":
            _require_shared_stores()
    home = environment.home()
    if name == "web":
        children.web_at(home, bind, concurrency).become()
    installation.check_broker()  # not for web, which works without it
    (children.beat(home) if name == "beat" else children.worker(home, name, concurrency)).become()


def _require_shared_stores() -> None:
    for alias, contents in _STORES.items():
        with _reaching(alias):
            is_shared = storages[alias].exists(_SHARED_MARK)
        if not is_shared:
            raise SetupError(
                f"The store of {contents} here is not one that `resguardo prepare` has seen. On the main host, "
                f"run that. On any other, mount the main host's folder at {environment.home() / 'files'}, "
                "or give the same RESGUARDO_S3_ settings."
            )


@contextmanager
def _reaching(alias: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise SetupError(f"Cannot use the store of {_STORES[alias]}: {error.strerror or error}") from error
