"""Run the web application, the workers and the scheduler on this machine."""

import signal
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from contextlib import suppress

from portfolio.runtime.signals import Stopped, stop_on

DEFAULT_PORT = 8000


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--demo", action="store_true", help="load the demo data, unless it is there already")
    parser.add_argument("--port", type=_port, default=DEFAULT_PORT, metavar="N", help="default: %(default)s")


def _port(word: str) -> int:
    if not (word.isdecimal() and 1 <= int(word) <= 65535):
        raise ArgumentTypeError(f"must be a number from 1 to 65535, not {word!r}")
    return int(word)


def run(arguments: Namespace) -> int:
    signals = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
    with suppress(Stopped):  # being told to stop is how a service ends well
        stop_on(*signals)
        from portfolio.runtime.service import serve

        serve(port=arguments.port, demo=arguments.demo)
    for number in signals:
        signal.signal(number, signal.SIG_IGN)  # a repeated one would now only spoil the exit status
    return 0
