#!/usr/bin/env python
"""Django's commands. The same as `resguardo manage`."""

import sys

from portfolio.runtime.cli import main

if __name__ == "__main__":
    sys.exit(main(["manage", *sys.argv[1:]]))
