"""Where the files of documents are kept. Nothing outside `DurableFolder` may count on a local path."""

import os
from pathlib import Path
from typing import Any

from django.core.files.storage import FileSystemStorage, Storage, storages

from portfolio.inventory.room import is_for_want_of_room


def document_storage() -> Storage:
    return storages["documents"]


class DurableFolder(FileSystemStorage):
    """Returns from a save only when the file would outlast a power cut, as the row that names it will."""

    def _save(self, name: str, content: Any) -> str:
        try:
            saved: str = super()._save(name, content)  # type: ignore[misc]
        except OSError as error:
            if is_for_want_of_room(error):
                self.delete(name)  # the part that was written would keep the disk full
            raise
        path = Path(self.path(saved))
        root = Path(self.location)
        for entry in (path, *(folder for folder in path.parents if folder.is_relative_to(root))):
            descriptor = os.open(entry, os.O_RDONLY)
            try:
                os.fsync(descriptor)
            finally:
                os.close(descriptor)
        return saved
