"""The folder through which a button's VBA (CrpJob.cls) and its Python process talk.

Excel makes it, named <day>-<time>-<button>, and may put in it a copy of the workbook and a report
template. Python writes its progress, then a result and the outcome. Excel releases the folder
when it has the outcome or no longer wants it, and Python removes it.
"""

import shutil
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from crp_xl.errors import InputError
from crp_xl.files.disk import write_bytes
from crp_xl.hosts.excel import protocol

ABANDONED_AFTER_SECONDS = 24 * 3600

_ENCODING = "utf-16-le"  # the bytes of a VBA string, whatever the computer's code page


@dataclass(frozen=True)
class Delivery:
    """What Excel should do: one of the protocol's kinds of outcome."""

    kind: str
    message: str = ""
    file: Path | None = None


@dataclass(frozen=True)
class JobFolder:
    path: Path

    def __post_init__(self) -> None:
        # It will be removed with all that is in it.
        if self.path.parent.name != protocol.JOBS_FOLDER or not self.path.is_dir():
            raise InputError(f"{self.path} is not a folder that the Excel add-in made.")

    @property
    def button(self) -> str:
        return self.path.name.rpartition("-")[2]

    @property
    def workbook(self) -> Path:
        return next((self.path / protocol.INPUT_FOLDER).glob("*.[xX][lL][sS]?"))

    @property
    def template(self) -> Path:
        return self.path / protocol.TEMPLATE_FILE

    @property
    def released(self) -> bool:
        return (self.path / protocol.RELEASED_FOLDER).exists() or not self.path.exists()

    def report(self, beat: int, status: str) -> None:
        # On Windows this fails while Excel is reading the file. The next one will do.
        with suppress(InputError, OSError):
            self._write(protocol.PROGRESS_FILE, f"{beat}\n{status}")

    def deliver(self, delivery: Delivery) -> None:
        file = delivery.file.name if delivery.file else ""
        self._write(protocol.OUTCOME_FILE, f"{delivery.kind}\n{file}\n{delivery.message}")

    def remove(self) -> None:
        shutil.rmtree(self.path, ignore_errors=True)

    def remove_abandoned_neighbours(self) -> None:
        """A crash of Excel or of Python leaves a folder with a copy of the workbook in it."""
        for path in self.path.parent.iterdir():
            with suppress(OSError):
                if path.is_dir() and time.time() - path.stat().st_mtime > ABANDONED_AFTER_SECONDS:
                    shutil.rmtree(path)

    def _write(self, name: str, text: str) -> None:
        write_bytes(self.path / name, text.encode(_ENCODING, "replace"))
