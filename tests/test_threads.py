# SPDX-License-Identifier: GPL-3.0-or-later
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from turboeq.threads import one_blas_thread


def blas_threads():
    return min(pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas")


def test_the_last_user_to_leave_restores_the_threads():
    if not any(pool["user_api"] == "blas" for pool in threadpool_info()):
        pytest.skip("this numpy has no threaded BLAS")
    first, second = one_blas_thread(), one_blas_thread()
    with threadpool_limits(2):
        first.__enter__()
        second.__enter__()
        first.__exit__(None, None, None)
        assert blas_threads() == 1
        second.__exit__(None, None, None)
        assert blas_threads() == 2
