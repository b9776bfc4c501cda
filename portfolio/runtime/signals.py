"""Turns a request to stop into an exception, so that whatever was started is stopped on the way out."""

import signal
from types import FrameType


class Stopped(SystemExit):
    """The process was told to stop."""

    def __init__(self, signal_number: int) -> None:
        super().__init__(128 + signal_number)
        self.signal_number = signal_number


def stop_on(*numbers: signal.Signals) -> None:
    stopping = False

    def stop(number: int, frame: FrameType | None) -> None:
        nonlocal stopping
        if not stopping:  # a second signal must not cut the cleaning up short
            stopping = True
            raise Stopped(number)

    for number in numbers:
        under_nohup = number == signal.SIGHUP and signal.getsignal(number) == signal.SIG_IGN
        if not under_nohup:
            signal.signal(number, stop)
