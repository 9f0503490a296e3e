"""What a job holds and shares: threads, memory, tasks on an executor and the caller's objects."""

import gc
import multiprocessing
import os
import pickle
import signal
import subprocess
import sys
import threading
import weakref
from concurrent.futures import CancelledError, ProcessPoolExecutor, ThreadPoolExecutor

import forrelation as fr
import networkx as nx
import numpy as np
import pytest

RING, ANGLES = fr.maxcut(nx.cycle_graph(40)), ([0.2, 0.3], [0.4, 0.1])
DENSE = fr.maxcut(nx.complete_graph(14))

LIMIT = """
import os, resource
os.environ["RAYON_NUM_THREADS"] = "128"
import forrelation as fr
def status(name):
    return next(int(line.split()[1]) for line in open("/proc/self/status") if line.startswith(name))
ring = fr.maxcut([(k, (k + 1) % 26) for k in range(26)])
threads = status("Threads")
resource.setrlimit(resource.RLIMIT_AS, ((status("VmSize") << 10) + (200 << 20),) * 2)
try:
    {}
except MemoryError:
    print("refused")
assert fr.solve(ring, threads=1).value == 26 and status("Threads") == threads + 1
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the limits are those of Linux")
@pytest.mark.parametrize(
    "job",
    [
        "fr.Simulator(ring, 1, method='statevector', threads=1)",
        "fr.energy(ring, [0.2], [0.3], method='statevector', memory='8G', threads=1)",
        "fr.shots(ring, [0.2], [0.3], 10**8, memory='1T', threads=1)",
        "fr.sample([2], {}, shots=10**9, memory='1T', threads=1)",
    ],
)
def test_a_job_beyond_the_address_space_is_a_memory_error_on_its_one_thread(job):
    done = subprocess.run([sys.executable, "-c", LIMIT.format(job)], capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (0, "refused\n"), done.stderr


def test_jobs_with_one_thread_run_side_by_side_and_within_each_other():
    meeting, met = threading.Barrier(2, timeout=60), threading.local()

    def function(points):
        if not hasattr(met, "energy"):
            meeting.wait()
            met.energy = fr.energy(RING, *ANGLES, threads=1)
        return points > 3

    with ThreadPoolExecutor(2) as executor:
        cases = [(function, function)] * 2
        found = fr.sweep(fr.oracle_forrelation, cases, executor=executor, bits=4, threads=1)
    assert found[0] == found[1]


def test_ctrl_c_stops_the_jobs_on_a_thread_executor():
    signal.signal(signal.SIGINT, signal.default_int_handler)
    problem, first, ends = fr.maxcut(nx.random_regular_graph(3, 60, seed=0)), threading.Lock(), []

    def interrupt(share):
        if share < 1 and first.acquire(blocking=False):
            os.kill(os.getpid(), signal.SIGINT)

    def endless(threads):
        try:
            fr.rqaoa(problem, 1, polish=1e9, threads=threads, progress=interrupt)
        except CancelledError:
            ends.append(threads)

    with pytest.raises(KeyboardInterrupt), ThreadPoolExecutor(1) as executor:
        fr.sweep(endless, [1, 2], executor=executor)
    assert ends == [1]


class Counting(ThreadPoolExecutor):
    tasks = 0

    def submit(self, *arguments):
        self.tasks += 1
        return super().submit(*arguments)


@pytest.mark.filterwarnings("ignore::forrelation.Note")
@pytest.mark.parametrize(
    ("problem", "method", "is_split"),
    [
        (RING, "auto", True),
        (RING, "contraction", True),
        (RING, "heisenberg", False),
        (RING, "belief", False),
        (DENSE, "auto", False),
    ],
)
def test_an_executor_keeps_the_method_and_splits_only_light_cones(problem, method, is_split):
    with Counting(2) as executor:
        shared = fr.energy(problem, *ANGLES, method=method, executor=executor)
    assert shared == pytest.approx(fr.energy(problem, *ANGLES, method=method), rel=1e-13)
    assert (executor.tasks > 2) == is_split


def test_an_executor_does_not_repeat_a_state_vector_for_a_few_shots():
    problem = fr.maxcut(nx.complete_graph(20))
    with Counting(2) as executor:
        shared = fr.shots(problem, *ANGLES, 1000, executor=executor)
    assert shared == fr.shots(problem, *ANGLES, 1000) and executor.tasks == 2


def test_processes_bring_back_their_notes_and_get_their_own_seeds():
    def drawn(executor):
        cases, seed = [(RING, [0.2], [0.3], 5)] * 2, np.random.default_rng(1)
        return fr.sweep(fr.shots, cases, executor=executor, seed=seed)

    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as executor:
        with pytest.warns(fr.Note) as notes:
            fr.energy(DENSE, *ANGLES, method="belief", executor=executor)
        first, second = drawn(executor)
    assert any("short loops" in str(note.message) and note.filename == __file__ for note in notes)
    assert first != second and [first, second] == drawn(None)


def test_a_simulator_shares_nothing_with_its_caller():
    chances, axes, seed = np.full(40, 0.3), np.tile([1.0, 0, 0], (40, 1)), np.random.default_rng(0)
    simulator = fr.Simulator(RING, 1, warm_start=chances, mixer=axes, seed=seed)
    before = simulator.energy([0.3], [0.2]), simulator.shots([0.3], [0.2], 9)
    chances[:], axes[:] = 0.9, 0.5
    for same in (simulator, pickle.loads(pickle.dumps(simulator))):
        assert (same.energy([0.3], [0.2]), same.shots([0.3], [0.2], 9)) == before


def test_a_simulator_that_its_callback_refers_to_is_freed():
    class Job:
        def __init__(self):
            self.simulator = fr.Simulator(RING, 1, progress=lambda share: self)

    job = weakref.ref(Job())
    gc.collect()
    assert job() is None
