"""The package among threads, signals and child processes."""

import multiprocessing
import os
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from jetbench import Problem, Solver, _library

PROBLEM = Problem(("sin(2*pi*y + t)", "0.3"), "sin(2*pi*x)")


def solution(steps, threads=2):
    solver = Solver(PROBLEM, "jet3", 160, threads=threads)
    solver.advance(1e-3, steps)
    return solver.read()


def steps_of(solver):
    return _library.lib.jb_solver_clock(solver._handle).steps


@pytest.fixture
def ctrl_c():
    """A shell's background job starts with the signal ignored, and Python leaves it so."""
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, earlier)


def test_ctrl_c_stops_at_a_whole_step(ctrl_c):
    solver = Solver(PROBLEM, "jet3", 160)
    solver.advance(1e-3)

    def interrupt_once_it_steps():
        while steps_of(solver) == 1:
            time.sleep(0.001)
        os.kill(os.getpid(), signal.SIGINT)

    threading.Thread(target=interrupt_once_it_steps, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        solver.advance(1e-3, 10**7)
    assert 1 < steps_of(solver) < 10**7
    assert np.array_equal(solver.read(), solution(round(solver.time / 1e-3)))


def test_python_runs_during_one_call_of_the_library():
    """With the GIL held, the clock could be seen only before the call and after it."""
    solver = Solver(PROBLEM, "jet3", 160, threads=1)
    for call in range(1000):  # a busy machine may not schedule this thread in the first
        solver._steps_in_call = 500
        worker = threading.Thread(target=solver.advance, args=(1e-3, 500))
        worker.start()
        seen = set()
        while worker.is_alive():
            seen.add(steps_of(solver))
            time.sleep(0.001)
        if seen - {500 * call, 500 * (call + 1)}:
            return
    pytest.fail("the clock was never seen during a call")


def test_threads_that_share_a_solver_take_turns():
    solver = Solver(PROBLEM, "jet3", 160)
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(solver.advance, [1e-3] * 20))
    assert np.array_equal(solver.read(), solution(20, threads=1))


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_forked_child_can_use_threads():
    expected = solution(3)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert np.array_equal(pool.apply_async(solution, (3,)).get(timeout=60), expected)
