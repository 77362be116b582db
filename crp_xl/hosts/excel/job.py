"""The process behind a ribbon button: `python -m crp_xl.hosts.excel.job FOLDER`."""

import faulthandler
import itertools
import os
import sys
import threading
import time
import traceback
from pathlib import Path

from crp_xl.errors import CrpError
from crp_xl.hosts.excel import protocol
from crp_xl.hosts.excel.job_folder import Delivery, JobFolder

LOG_FILE = "last_job.log"

_BEAT_SECONDS = 0.25
_GRACE_SECONDS = 3  # for cancelled work to notice, before it is ended by force
_WAIT_FOR_EXCEL_SECONDS = 600  # Excel takes no result while a cell is being edited


class CancelledError(BaseException):
    """Not an Exception, so that no handler of failures takes it for one."""


class Job:
    """Does a button's work, while a thread tells Excel that it is alive and how far it is."""

    def __init__(self, folder: JobFolder) -> None:
        self._folder = folder
        self._status = "crp-xl: starting"
        self._done = threading.Event()

    def run(self) -> None:
        """Work, and leave the outcome in the folder unless Excel no longer wants it."""
        heart = threading.Thread(target=self._beat, daemon=True)
        heart.start()
        try:
            delivery = self._work()
            if not self._folder.released:
                self._folder.deliver(delivery)
        except CancelledError:
            pass
        finally:
            self._done.set()
            heart.join()

    def _work(self) -> Delivery:
        try:
            # Loaded only now that the heart is beating: the first time, this can take a while.
            from crp_xl.hosts.excel.tasks import carry_out

            return carry_out(self._folder, self._progress)
        except Exception as error:
            from crp_xl.functions.invoke import describe

            if not isinstance(error, CrpError):
                traceback.print_exc()
            return Delivery(protocol.FAILED, describe(error).message)

    def _progress(self, step: str, done: float) -> None:
        if self._folder.released:
            raise CancelledError
        self._status = f"crp-xl: {step} ({done:.0%})"

    def _beat(self) -> None:
        for beat in itertools.count():
            if self._folder.released and not self._done.wait(_GRACE_SECONDS):
                self._end_by_force()
            self._folder.report(beat, self._status)
            if self._done.wait(_BEAT_SECONDS):
                return

    def _end_by_force(self) -> None:
        # The sampler's workers end when their pipes to this process close.
        self._folder.remove()
        os._exit(1)


def main(path: Path) -> None:
    folder = JobFolder(path)
    # Windows would not let the user rename the folder that this process started in.
    os.chdir(path.parent)
    with Path(LOG_FILE).open("w", encoding="utf-8", buffering=1) as log:
        sys.stdout = sys.stderr = log
        faulthandler.enable(log)
        folder.remove_abandoned_neighbours()
        Job(folder).run()
    deadline = time.monotonic() + _WAIT_FOR_EXCEL_SECONDS
    while not folder.released and time.monotonic() < deadline:
        time.sleep(_BEAT_SECONDS)
    if folder.released:
        folder.remove()


if __name__ == "__main__":
    main(Path(sys.argv[1]))
