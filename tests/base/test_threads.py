"""Tasks in threads keep their order, and end when their caller has given up."""

import time

import pytest

from qgcir.base.threads import in_threads, stop_if_unwanted, thread_count, thread_limit


def test_results_keep_their_order_and_tasks_split_no_further():
    with thread_limit(3):
        found = in_threads(lambda task: (task, thread_count()), range(7))
    assert found == [(task, 1) for task in range(7)]


def test_a_long_task_ends_when_another_has_failed():
    ran_out = []

    def work(seconds):
        end = time.monotonic() + seconds
        while time.monotonic() < end:
            stop_if_unwanted()
            time.sleep(0.001)
        ran_out.append(seconds)
        raise KeyboardInterrupt

    with thread_limit(2), pytest.raises(KeyboardInterrupt):
        in_threads(work, [0.02, 60])
    assert ran_out == [0.02]
