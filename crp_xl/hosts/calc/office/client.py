"""The worker process, seen from LibreOffice: a line of JSON out, a line back."""

from __future__ import annotations

import contextlib
import json
import subprocess
import tempfile
import threading
from collections.abc import Sequence
from typing import IO, Any

# Keeps Windows from opening a console for the worker.
_NO_WINDOW = getattr(subprocess, "CREATE_NO_WINDOW", 0)


class WorkerError(Exception):
    """The worker could not be started, or died twice on one request."""


class Worker:
    """Started by the first request, and again if it has died. It ends when its pipe closes."""

    def __init__(self, command: Sequence[str]) -> None:
        self._command = list(command)
        self._process: subprocess.Popen[bytes] | None = None
        self._log: IO[bytes] | None = None
        self._turn = threading.Lock()

    def ask(self, name: str, arguments: Sequence[str], epoch: Sequence[int] = ()) -> dict[str, Any]:
        """Call a function on arguments that are each in JSON already."""
        request = (
            f'{{"name": {json.dumps(name)}, "epoch": {json.dumps(epoch)}, '
            f'"arguments": [{", ".join(arguments)}]}}\n'
        )
        with self._turn:
            for _ in range(2):
                reply = self._exchange(request.encode())
                if reply.endswith(b"\n"):
                    return json.loads(reply)
                last_words = self.stop()
        raise WorkerError(f"crp-xl's Python stopped twice on this formula ({last_words}).")

    def stop(self) -> str:
        """End the process, and return its exit code with the last line that it wrote."""
        process, log = self._process, self._log
        self._process = self._log = None
        if process is None or log is None:
            return "not running"
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.communicate(timeout=5)
        process.kill()
        with log:
            log.seek(0)
            lines = log.read().decode(errors="replace").strip().splitlines()
        return ": ".join([f"exit code {process.wait()}", *lines[-1:]])

    def _exchange(self, request: bytes) -> bytes:
        process = self._process or self._start()
        assert process.stdin and process.stdout
        try:
            process.stdin.write(request)
            process.stdin.flush()
        except OSError:
            return b""
        return process.stdout.readline()

    def _start(self) -> subprocess.Popen[bytes]:
        log = tempfile.TemporaryFile()  # noqa: SIM115 (open for as long as the process runs)
        try:
            self._process = subprocess.Popen(
                self._command,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                creationflags=_NO_WINDOW,
            )
        except OSError as error:
            log.close()
            raise WorkerError(f"Cannot start {self._command[0]}: {error.strerror}.") from error
        self._log = log
        return self._process
