"""A large file in and out of `resguardo serve`, by the admin and the API, with the web processes' peak memory.

    python -m tests.benchmarks.large_document [MEGABYTES]

It needs Linux. The exit status is 1 if the peak grows by more than a tenth of the file.
"""

import os
import sys
import tempfile
import time
from pathlib import Path

from tests.benchmarks.support.targets import check
from tests.support.transfers import API, Transfers

MOST_SHARE_HELD = 0.1


def main(megabytes=500):
    with tempfile.TemporaryDirectory() as home:
        os.environ |= {"RESGUARDO_HOME": home, "DJANGO_SETTINGS_MODULE": "portfolio.config.settings"}
        from tests.support.service import Installation

        with Installation(Path(home)) as installation:
            client = Transfers(installation.serve())
            client.both_ways(API, 1)
            client.both_ways(client.form, 1)
            before = client.peak_mb()
            print(f"Peak after 1 MB: {before:.0f} MB")
            for name, route in (("API", API), ("Admin", client.form)):
                started = time.monotonic()
                client.both_ways(route, megabytes)
                seconds = time.monotonic() - started
                print(f"{name}: {megabytes} MB in and out in {seconds:.0f} s; peak {client.peak_mb():.0f} MB")
                status, _ = client.upload(route, megabytes, "cut", cut_after_mb=megabytes // 2)
                print(f"{name}: cut off halfway, answer {status}; {len(client.filed())} records")
            print(installation.run("documents", "verify").stdout, end="")
            assert len(client.filed()) == 4, "An upload that was cut off left a record."
            growth, most = client.peak_mb() - before, MOST_SHARE_HELD * megabytes
            return int(
                not check("Growth of the peak, MB", f"{growth:.0f}", f"at most {most:g}", growth <= most)
            )


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
