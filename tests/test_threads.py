# SPDX-License-Identifier: GPL-3.0-or-later
import threading

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import turboeq
from turboeq.band.scanner import Scanner
from turboeq.support.threads import one_blas_thread
from turboeq.sync.search import Search


def blas_threads():
    return min(pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas")


@pytest.fixture(autouse=True)
def threaded_blas():
    if not any(pool["user_api"] == "blas" for pool in threadpool_info()):
        pytest.skip("this numpy has no threaded BLAS")


def test_a_thread_that_lives_on_leaves_the_limits_to_others():
    used, ended = threading.Event(), threading.Event()

    def work():
        with one_blas_thread():
            pass
        used.set()
        ended.wait()

    with one_blas_thread():
        pass
    threading.Thread(target=work).start()
    used.wait()
    try:
        for limit in (1, 2):
            with threadpool_limits(limit):
                assert blas_threads() == limit
    finally:
        ended.set()


def test_the_last_user_to_leave_restores_the_threads():
    first, second = one_blas_thread(), one_blas_thread()
    with threadpool_limits(2):
        first.__enter__()
        second.__enter__()
        first.__exit__(None, None, None)
        assert blas_threads() == 1
        second.__exit__(None, None, None)
        assert blas_threads() == 2


@pytest.mark.parametrize(
    ("receive", "owner", "name"),
    [(turboeq.receive, Search, "next"), (turboeq.receive_all, Scanner, "process")],
)
def test_a_search_keeps_blas_on_one_thread(monkeypatch, receive, owner, name):
    seen, plain = set(), getattr(owner, name)

    def noted(*arguments):
        seen.add(blas_threads())
        return (yield from plain(*arguments))

    monkeypatch.setattr(owner, name, noted)
    with threadpool_limits(2):
        assert receive(np.zeros(8000), 8000, workers=1) == []
        assert (seen, blas_threads()) == ({1}, 2)
