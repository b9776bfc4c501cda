"""What `backup` and `restore` tell of an archive."""

import sys
from collections.abc import Sequence
from pathlib import Path

from portfolio.runtime.backup.manifest import Manifest
from portfolio.runtime.output import print_json


def report(done: str, path: Path, manifest: Manifest, *, as_json: bool, warnings: Sequence[str] = ()) -> int:
    """Returns the exit status."""
    rows = sum(table.rows for table in manifest.tables)
    for line in [*(f"warning: {text}" for text in warnings), *(fault.message for fault in manifest.faults)]:
        print(f"resguardo: {line}", file=sys.stderr)
    if as_json:
        print_json(
            {
                "file": str(path),
                "release": manifest.release,
                "taken_at": manifest.taken_at.isoformat(),
                "tables": len(manifest.tables),
                "rows": rows,
                "files": len(manifest.files),
                "warnings": list(warnings),
                "errors": [fault.model_dump() | {"message": fault.message} for fault in manifest.faults],
            }
        )
    else:
        print(
            f"{done} {path}, taken {manifest.taken_at:%Y-%m-%d %H:%M:%S %Z} by release {manifest.release}. "
            f"Rows: {rows}, files: {len(manifest.files)}, faulty files: {len(manifest.faults)}."
        )
    return 1 if manifest.faults else 0
