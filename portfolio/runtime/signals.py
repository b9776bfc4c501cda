"""Turns a request to stop into an exception, so that whatever was started is stopped on the way out."""

import signal
import sys
from types import FrameType


class Stopped(SystemExit):
    """The process was told to stop."""

    def __init__(self, signal_number: int) -> None:
        super().__init__(128 + signal_number)
        self.signal_number = signal_number


def stop_on(*numbers: signal.Signals) -> None:
    for number in numbers:
        under_nohup = number == signal.SIGHUP and signal.getsignal(number) == signal.SIG_IGN
        if not under_nohup:
            signal.signal(number, _stop)


def _stop(number: int, frame: FrameType | None) -> None:
    in_hand = sys.exception()
    while in_hand is not None:
        if isinstance(in_hand, Stopped):
            return  # a second signal must not cut the cleaning up short
        in_hand = in_hand.__context__
    raise Stopped(number)
