"""Jobs in parallel processes.

The workers are plain subprocesses, because no ready-made pool does all that a run of MCMC needs:

- It must start from any script. Where they spawn, as on Windows, `multiprocessing` and
  `ProcessPoolExecutor` run the user's script again in each worker, which fails without a
  `__main__` guard.
- Cancel must stop a chain at once. `ProcessPoolExecutor` has no way to stop a running job before
  Python 3.14.
- A chain must report its progress, and end if Excel is killed. Here one pipe does both. loky, the
  pool of joblib, meets the first two needs, but its jobs send back nothing until they finish.

Threads would share one interpreter lock.
"""

import json
import os
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager, suppress
from queue import SimpleQueue
from typing import TypeAlias, TypeVar

from crp_xl.errors import CalculationError

T = TypeVar("T")
Job: TypeAlias = Callable[[Callable[[], None]], T]
"""Can be pickled, and calls its argument once for each step that it has done."""

_START = (
    "import json, sys; sys.path[:] = json.loads(sys.argv[1]); "
    "from crp_xl.estimation.mcmc.worker import main; main()"
)
_THREAD_LIMITS = (
    "OPENBLAS_NUM_THREADS",
    "OMP_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)


class _Worker:
    def __init__(self, cleanup: ExitStack) -> None:
        self.steps_done = 0
        self._log = cleanup.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        self._process = subprocess.Popen(
            # -P: nothing is imported from the current folder unless the parent would do so too.
            [sys.executable, "-P", "-c", _START, json.dumps([str(path) for path in sys.path])],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
            env=os.environ | dict.fromkeys(_THREAD_LIMITS, "1"),
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
        cleanup.callback(self._close)

    def run(self, job: Job[T]) -> T:
        requests, replies = self._process.stdin, self._process.stdout
        assert requests and replies
        try:
            pickle.dump(job, requests)
            requests.flush()
            while isinstance(message := pickle.load(replies), int):
                self.steps_done += message
        except (OSError, EOFError, pickle.UnpicklingError):
            raise CalculationError(f"The sampler's process stopped: {self._last_words()}") from None
        return message[0]

    def stop(self) -> None:
        self._process.kill()
        self._process.wait()

    def _close(self) -> None:
        self.stop()
        for pipe in filter(None, (self._process.stdin, self._process.stdout)):
            with suppress(OSError):
                pipe.close()

    def _last_words(self) -> str:
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(5)
        self._log.seek(0)
        lines = self._log.read().decode(errors="replace").strip().splitlines()
        status = f"exit status {self._process.returncode}"
        return f"{lines[-1].strip()} ({status})." if lines else f"{status}."


class Pool:
    """Workers that take the next job as they become free."""

    def __init__(self, workers: Sequence[_Worker]) -> None:
        self._workers = workers
        self._idle: SimpleQueue[_Worker] = SimpleQueue()
        for worker in workers:
            self._idle.put(worker)

    def run(self, jobs: Sequence[Job[T]], steps: int, report: Callable[[float], None]) -> list[T]:
        """`report` gets the share of all the jobs' `steps` done, in this thread, and may raise."""
        for worker in self._workers:
            worker.steps_done = 0
        with ThreadPoolExecutor(len(self._workers)) as threads:
            try:
                futures = [threads.submit(self._run_one, job) for job in jobs]
                pending = set(futures)
                while pending:
                    finished, pending = wait(pending, timeout=0.1)
                    for future in finished:
                        future.result()
                    report(min(sum(worker.steps_done for worker in self._workers) / steps, 1.0))
            except BaseException:
                # This also ends the threads, which may be waiting on the pipes.
                for worker in self._workers:
                    worker.stop()
                raise
        return [future.result() for future in futures]

    def _run_one(self, job: Job[T]) -> T:
        worker = self._idle.get()
        try:
            return worker.run(job)
        finally:
            self._idle.put(worker)


@contextmanager
def started_pool(chains: int) -> Iterator[Pool]:
    """A worker for each chain, up to the number of cores. None outlives the block."""
    with ExitStack() as cleanup:
        yield Pool([_Worker(cleanup) for _ in range(min(chains, _cores()))])


def _cores() -> int:
    if sys.platform == "linux":
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
