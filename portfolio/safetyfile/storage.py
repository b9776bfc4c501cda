"""Where the files of documents are kept. Nothing outside `DurableFolder` may count on a local path."""

import os
from pathlib import Path
from typing import Any

from django.core.files.storage import FileSystemStorage, Storage, storages


def document_storage() -> Storage:
    return storages["documents"]


class DurableFolder(FileSystemStorage):
    """Returns from a save only when the file would outlast a power cut, as the row that names it will."""

    def _save(self, name: str, content: Any) -> str:
        saved: str = super()._save(name, content)  # type: ignore[misc]
        path = Path(self.path(saved))
        root = Path(self.location)
        for entry in (path, *(folder for folder in path.parents if folder.is_relative_to(root))):
            descriptor = os.open(entry, os.O_RDONLY)
            try:
                os.fsync(descriptor)
            finally:
                os.close(descriptor)
        return saved
