"""Makes this release's fixture for the upgrade test: python -m tests.runtime.backup.make_fixture [FILE]

Run it once for each release. A fixture that has been released is never made again.
"""

import os
import sys
import tempfile
from importlib.metadata import version
from pathlib import Path

FOLDER = Path(__file__).with_name("fixtures")


def main():
    target = Path(sys.argv[1]) if sys.argv[1:] else FOLDER / f"{version('resguardo')}.zip"
    if target.exists():
        sys.exit(f"{target} exists. Raise the version in pyproject.toml and run `make install` first.")
    for name in list(os.environ):
        if name.startswith(("RESGUARDO_", "CELERY_")) or name in ("DATABASE_URL", "REDIS_URL"):
            del os.environ[name]
    with tempfile.TemporaryDirectory() as home:
        os.environ["RESGUARDO_HOME"] = home
        from portfolio.runtime.installation import migrated_database

        with migrated_database():
            from portfolio.runtime.backup.taking import back_up
            from tests.runtime.backup.fixture_rows import fill

            fill()
            manifest = back_up(target)
    assert not manifest.faults, manifest.faults
    empty = [table.name for table in manifest.tables if not table.rows]
    print(f"Wrote {target}. Of {len(manifest.tables)} tables, these {len(empty)} have no rows:", *empty)


if __name__ == "__main__":
    main()
