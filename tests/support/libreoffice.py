"""A real LibreOffice Calc with the add-in installed in a scratch profile.

    @pytest.mark.libreoffice
    def test_a_larger_amount_raises_the_quantile(calc, tmp_path):
        with calc.open(tmp_path / "book.xlsx") as book:  # every formula is calculated afresh
            before = book["Results!B2"]
            book["Portfolio!C2"] = 5000
            assert book["Results!B2"] > before
            assert book.errors() == {}

The `calc` fixture is one Office for each test process. A number is read as a float, a blank as
None and an error as an ErrorCell.
"""

import itertools
import json
import os
import shutil
import socket
import subprocess
import tempfile
from pathlib import Path

from crp_xl import soffice
from crp_xl.hosts.calc.install import install
from crp_xl.tables.table import ErrorCell

PATIENCE = 180  # seconds for one command
FILTERS = {".pdf": "calc_pdf_Export", ".xlsx": "Calc MS Excel 2007 XML", ".ods": "calc8"}


class Office:
    """Started on first use, and again after a crash, so that one test cannot fail the next."""

    def __init__(self):
        # A socket's path must be short, which pytest's folders are not.
        self._folder = Path(tempfile.mkdtemp(prefix="crp-xl-"))
        self.profile = self._folder / "profile"
        self.process = None
        self._books = itertools.count()

    def __enter__(self):
        install(self.profile)
        # Beside the bridge, whose modules it shares.
        driver = self.profile / "user/Scripts/python/crp_xl/driver.py"
        shutil.copy(Path(__file__).with_name("libreoffice_driver.py"), driver)
        return self

    def __exit__(self, *_):
        self._stop()
        shutil.rmtree(self._folder, ignore_errors=True)

    def open(self, path, recalculate=True):
        """Load a workbook. Without `recalculate` it shows the values that were saved in it."""
        book = Workbook(self, next(self._books), Path(path))
        if recalculate:
            book.recalculate()
        return book

    def recalculate(self, path):
        """The rows of each sheet, from A1, after calculating every formula afresh."""
        with self.open(path) as book:
            return {sheet: book.rows(sheet) for sheet in book.sheets}

    def render(self, path, pdf):
        """Print a workbook, with its saved values, to a PDF."""
        with self.open(path, recalculate=False) as book:
            book.save(pdf)

    def ask(self, *command):
        if self.process is None:
            self._start()
        try:
            self._connection.sendall(json.dumps(command).encode() + b"\n")
            reply = json.loads(self._replies.readline())
        except (OSError, ValueError) as error:
            self._stop()
            raise RuntimeError(f"LibreOffice died or hung in {command[0]}") from error
        if "fault" in reply:
            raise RuntimeError(reply["fault"])
        return reply["result"]

    def _start(self):
        address = self._folder / "socket"
        address.unlink(missing_ok=True)
        macro = "vnd.sun.star.script:crp_xl|driver.py$serve?language=Python&location=user"
        with socket.socket(socket.AF_UNIX) as listener:
            listener.bind(str(address))
            listener.listen()
            listener.settimeout(PATIENCE)
            process = subprocess.Popen(
                soffice.command(self.profile, "--nolockcheck", macro),
                # The driver cannot run while a virtual environment's Python is first on the PATH.
                env={**os.environ, "PATH": os.defpath, "CRP_XL_TEST_SOCKET": str(address)},
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                start_new_session=True,
            )
            try:
                self._connection, _ = listener.accept()
            except BaseException:
                soffice.kill(process)
                raise
        self._connection.settimeout(PATIENCE)
        self._replies = self._connection.makefile("rb")
        self.process = process

    def _stop(self):
        if self.process is not None:
            soffice.kill(self.process)
            self._replies.close()
            self._connection.close()
            self.process = None


class Workbook:
    """An open workbook. References are "Sheet!A1", or "A1" on the first sheet."""

    def __init__(self, office, number, path):
        self._office, self._number = office, number
        # A copy, because Calc leaves a lock file beside what it opens.
        self._folder = tempfile.TemporaryDirectory(prefix="crp-xl-")
        copy = Path(shutil.copy(path, self._folder.name))
        self.sheets = self._ask("load", copy.as_uri())

    def __enter__(self):
        return self

    def __exit__(self, *_):
        if self._office.process is not None:
            self._ask("close")
        self._folder.cleanup()

    def __getitem__(self, reference):
        """The value of a cell, or the rows of a range."""
        rows = self._read(*self._split(reference))
        return rows if ":" in reference else rows[0][0]

    def __setitem__(self, reference, value):
        """Type into a cell; what depends on it follows. Formulas have ; between arguments."""
        self._ask("write", *self._split(reference), value)

    def formula(self, reference):
        return self._ask("formula", *self._split(reference))

    def rows(self, sheet):
        return self._read(sheet, None)

    def errors(self):
        """The code of every error cell, by its address."""
        return self._ask("errors")

    def recalculate(self):
        self._ask("recalculate")

    def set_day_zero(self, day):
        """Choose the document's date system, by its day 0 as 1904-01-01."""
        self._ask("set_day_zero", *map(int, day.split("-")))

    def save(self, path):
        """Save a copy as .xlsx, .ods or .pdf."""
        self._ask("save", Path(path).resolve().as_uri(), FILTERS[Path(path).suffix])

    def _ask(self, command, *arguments):
        return self._office.ask(command, self._number, *arguments)

    def _split(self, reference):
        sheet, _, address = reference.rpartition("!")
        return sheet.strip("'") or self.sheets[0], address

    def _read(self, sheet, address):
        return [[_value(cell) for cell in row] for row in self._ask("read", sheet, address)]


def _value(cell):
    if isinstance(cell, dict):
        return ErrorCell(cell["error"])
    return None if cell == "" else cell
