from itertools import pairwise

from portfolio.config.environment import SetupError
from portfolio.runtime.supervisor import Watch


def start_times(is_running, until_s, error=None):
    starts = []

    def start():
        starts.append(now)
        if error:
            raise error

    watch = Watch("job", lambda: is_running(now), start)
    for tick in range(until_s * 4):
        now = tick / 4
        watch.tend(now)
    return starts


def test_a_process_that_cannot_start_is_tried_ever_less_often_but_never_given_up():
    starts = start_times(lambda now: False, 130, SetupError("no space left"))
    assert [int(later - earlier) for earlier, later in pairwise(starts)] == [1, 2, 4, 8, 16, 30, 30, 30]


def test_a_process_that_has_settled_is_restarted_promptly_again():
    starts = start_times(lambda now: 20 < now < 200, 201)
    assert starts[-1] == 200.5
