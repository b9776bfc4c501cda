"""Files in an S3 bucket. Needs the extra `s3`."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from boto3.exceptions import Boto3Error
from botocore.config import Config
from botocore.exceptions import BotoCoreError, ClientError
from storages.backends.s3 import S3Storage


@contextmanager
def _as_os_errors() -> Iterator[None]:
    try:
        yield
    except (Boto3Error, BotoCoreError, ClientError) as error:
        raise OSError(None, f"S3: {error}") from error


class Bucket(S3Storage):
    """Fails as a folder does, with OSError, which is what the code that keeps files expects."""

    def get_default_settings(self) -> dict[str, Any]:
        client = Config(
            s3={"addressing_style": "path"},  # an agency's own store seldom has a host name for each bucket
            connect_timeout=5,
            retries={"mode": "standard", "total_max_attempts": 3},
            # Not every store knows the newer checksums, and we hold files against their SHA-256 anyway.
            request_checksum_calculation="when_required",
            response_checksum_validation="when_required",
        )
        return {
            **super().get_default_settings(),
            "client_config": client,
            "file_overwrite": False,
            "max_memory_size": 4 << 20,  # by default a whole file is held in memory, however large
            "security_token": None,  # one in the environment belongs to other keys
        }

    def _open(self, name: str, mode: str = "rb") -> Any:
        with _as_os_errors():
            return super()._open(name, mode).open()  # fetches it now, and not halfway through a response

    def _save(self, name: str, content: Any) -> Any:
        with _as_os_errors():
            return super()._save(name, content)

    def delete(self, name: str) -> None:
        with _as_os_errors():
            super().delete(name)

    def exists(self, name: str) -> Any:
        with _as_os_errors():
            return super().exists(name)

    def listdir(self, name: str) -> Any:
        with _as_os_errors():
            return super().listdir(name)

    def size(self, name: str) -> Any:
        with _as_os_errors():
            return super().size(name)
