"""Standard output, which scripts read."""

import json
import sys
from contextlib import AbstractContextManager, redirect_stdout


def print_json(document: object) -> None:
    print(json.dumps(document, indent=2, allow_nan=False))


def stdout_kept_clean() -> AbstractContextManager[object]:
    """Sends to standard error whatever a library or a migration prints."""
    return redirect_stdout(sys.stderr)
