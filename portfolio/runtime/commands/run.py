"""Run one process of the service in the foreground, for systemd or a container."""

import re
from argparse import ArgumentParser, ArgumentTypeError, Namespace

from portfolio.inventory.errors import Refusal
from portfolio.runtime.commands.serve import DEFAULT_PORT

DEFAULT_BIND = f"127.0.0.1:{DEFAULT_PORT}"


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("process", choices=["web", "quick", "slow", "beat"])
    parser.add_argument("--bind", type=_address, metavar="HOST:PORT", help=f"of web; default: {DEFAULT_BIND}")
    parser.add_argument(
        "--concurrency", type=_count, metavar="N", help="processes of web or a worker; default: 2"
    )


def _address(word: str) -> str:
    found = re.fullmatch(r"(?:[A-Za-z0-9.-]+|\[[0-9A-Fa-f:]+\]):([0-9]{1,5})", word)
    if not (found and 1 <= int(found[1]) <= 65535):
        raise ArgumentTypeError(f"must be a host and a port, as in {DEFAULT_BIND}, not {word!r}")
    return word


def _count(word: str) -> int:
    if not (word.isdecimal() and int(word)):
        raise ArgumentTypeError(f"must be a whole number above 0, not {word!r}")
    return int(word)


def run(arguments: Namespace) -> int:
    if arguments.bind and arguments.process != "web":
        raise Refusal("--bind is only for web.")
    if arguments.concurrency and arguments.process == "beat":
        raise Refusal("--concurrency is not for beat, which is one process.")
    from portfolio.runtime import children, deployment

    deployment.run(
        arguments.process,
        bind=arguments.bind or DEFAULT_BIND,
        concurrency=arguments.concurrency or children.CONCURRENCY,
    )
