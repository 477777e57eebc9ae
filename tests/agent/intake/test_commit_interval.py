"""The commit interval, against a model of a broker with a window."""

from collections import deque
from itertools import pairwise

import pytest

from agent.intake.commit_interval import CommitInterval

STEP_S = 0.001


def deliver(published_at, window):
    """The times of the commits that store messages published at these times."""
    interval, waiting, commits, now = CommitInterval(), deque(published_at), [], 0.0
    while waiting or interval.messages:
        while waiting and waiting[0] <= now and interval.messages < window and not interval.full:
            waiting.popleft()
            interval.received(60, now)
        if now >= interval.due_at:
            interval.committed(now, now)
            commits.append(now)
        now += STEP_S
    return commits


@pytest.mark.parametrize("window", [20, 2048])
@pytest.mark.parametrize("spread_s", [0, 0.01, 0.05])
def test_twenty_channels_at_one_hertz_cost_at_most_a_commit_a_second(window, spread_s):
    times = [second + channel * spread_s for second in range(60) for channel in range(20)]
    commits = deliver(times, window)
    assert len(commits) <= 61
    assert commits[-1] < 63


@pytest.mark.parametrize("window", [1, 20, 32, 2048])
def test_a_backlog_waits_for_the_timer_only_at_its_ends_whatever_the_window(window):
    commits = deliver([0] * 5010, window)
    assert commits[-1] < 3.1 + len(commits) * STEP_S


def test_large_messages_fill_a_batch_sooner():
    interval = CommitInterval()
    for _ in range(2):
        assert not interval.full
        interval.received(1_000_000, 0)
    assert interval.full


def test_the_end_of_a_backlog_does_not_wait_for_the_timer():
    assert deliver([0] * 2010, 2048)[-1] < 0.1


def steadily(published_at, window=2048, hurried_at=()):
    """The same for a stream that may be held long. Gives each message's wait too."""
    interval, waiting, held = CommitInterval(), deque(published_at), []
    commits, waits, now = [], {}, 0.0
    while waiting or held:
        while waiting and waiting[0] <= now and len(held) < window and not interval.full:
            held.append(waiting.popleft())
            interval.received(60, now)
            interval._note_stream(now)
            if held[-1] in hurried_at:
                interval._hurry()
        if now >= interval.due_at:
            interval.committed(now, now)
            commits.append(now)
            waits |= {each: now - each for each in held}
            held.clear()
        now += STEP_S
    return commits, waits


def twenty_channels(seconds, spread_s=0.05):
    return [second + channel * spread_s for second in range(seconds) for channel in range(20)]


@pytest.mark.parametrize("spread_s", [0, 0.002, 0.05])
def test_a_steady_stream_is_committed_in_a_lull_about_every_eight_seconds(spread_s):
    times = twenty_channels(60, spread_s)
    commits, waits = steadily(times)
    steady = [each for each in commits if 10 < each < 59]
    assert len(steady) <= 7
    assert not any(0 <= time - commit < 0.04 for commit in steady for time in times)
    assert max(waits.values()) < 9
    assert waits[times[-1]] < 1.51


@pytest.mark.parametrize("times", [[3], twenty_channels(4), [0, 2, 4, 6, 8, 10, 12]])
def test_a_lone_message_a_short_burst_and_a_slow_sender_are_not_held_long(times):
    assert max(steadily(times)[1].values()) < 1.51


@pytest.mark.parametrize("hurried_at", [10.0, 12.5, 14.0, 15.5])
def test_a_message_in_a_hurry_is_not_held_long_amid_a_steady_stream(hurried_at):
    assert steadily(twenty_channels(25), hurried_at=[hurried_at])[1][hurried_at] < 1.51


@pytest.mark.parametrize("per_s", [20, 200])
def test_a_small_window_is_served_as_quickly_as_without_the_long_hold(per_s):
    times = [number / per_s for number in range(66 * per_s)]
    assert steadily(times, window=20)[0] == deliver(times, window=20)


def test_a_window_that_fills_within_the_long_hold_is_learnt():
    commits, waits = steadily(twenty_channels(50), window=100)
    assert max(waits.values()) < 7
    assert len(commits) < 25


def test_a_fast_stream_never_looks_like_a_backlog():
    commits, _ = steadily([number / 200 for number in range(4000)])
    assert max(later - earlier for earlier, later in pairwise(commits[:-1])) * 200 < 500


@pytest.mark.parametrize(("may_fill_window", "due_at"), [(True, 1.6), (False, 3.1)])
def test_a_stream_that_starts_just_after_a_probe_shows_no_window_of_one(may_fill_window, due_at):
    interval = CommitInterval()
    interval.received(60, 0)
    interval._may_fill_window = may_fill_window
    interval.committed(1.5, 1.5)
    interval.received(60, 1.6)
    assert interval.due_at == due_at
