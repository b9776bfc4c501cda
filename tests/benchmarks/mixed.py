"""Twenty users on a nation's portfolio: at rest, and beside a register update, two long analyses and ten exports.

    python -m tests.benchmarks.mixed [--size N] [--keep FOLDER]

The exit status is 1 if a target is missed.
"""

import argparse
import os
import sys
import tempfile
from pathlib import Path
from types import SimpleNamespace

import django

MODELS = 200
SHARE_IN_THE_REGISTER = 0.91


def measure(home, size):
    for name in ("DATABASE_URL", "REDIS_URL"):
        os.environ.pop(name, None)
    os.environ |= {"RESGUARDO_HOME": str(home), "DJANGO_SETTINGS_MODULE": "portfolio.config.settings"}
    from tests.support.service import Installation
    from tests.support.smtp import smtp_server

    mail = SimpleNamespace()
    with smtp_server(mail) as mailbox, Installation(home) as installation:
        installation.env |= {
            "RESGUARDO_SMTP_HOST": mail.EMAIL_HOST,
            "RESGUARDO_SMTP_PORT": str(mail.EMAIL_PORT),
            "RESGUARDO_SMTP_SECURITY": "none",
        }
        os.environ |= installation.env
        service = installation.serve()
        django.setup()
        from tests.benchmarks.support.load import compare
        from tests.benchmarks.support.nation import Nation

        nation = Nation(service, size - (rows := round(size * SHARE_IN_THE_REGISTER)), MODELS)
        if nation.is_new:
            nation.generate()
        nation.settle()
        return compare(nation, rows, mailbox)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--size", type=int, default=100_000, help="structures (%(default)s)")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="keeps the home there, and reuses it")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory(prefix="resguardo-benchmark-") as scratch:
        Path(scratch).chmod(0o755)  # the embedded server may run as another user
        folder = (options.keep or Path(scratch)).resolve()
        folder.mkdir(parents=True, exist_ok=True)
        return measure(folder / f"mixed-{options.size}", options.size)


if __name__ == "__main__":
    sys.exit(0 if main() else 1)
