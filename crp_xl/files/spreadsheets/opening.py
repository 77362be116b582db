"""Which format a workbook is in. Its content decides, not its extension."""

from pathlib import Path

from crp_xl.errors import InputError
from crp_xl.files.archive import Archive
from crp_xl.files.disk import read_bytes, signature
from crp_xl.files.spreadsheets.ods import OdsSpreadsheet
from crp_xl.files.spreadsheets.spreadsheet import Spreadsheet
from crp_xl.files.spreadsheets.xlsb import XlsbSpreadsheet
from crp_xl.files.spreadsheets.xlsx import XlsxSpreadsheet

_ZIP = b"PK\x03\x04"
_COMPOUND = b"\xd0\xcf\x11\xe0"


def open_spreadsheet(path: Path) -> Spreadsheet | None:
    """None for a file that is not a workbook."""
    if signature(path) not in (_ZIP, _COMPOUND):
        return None
    content = read_bytes(path)
    if content.startswith(_COMPOUND):
        from crp_xl.files.spreadsheets.xls import XlsSpreadsheet

        return XlsSpreadsheet(content, path.name)
    archive = Archive(content, path.name)
    if "content.xml" in archive:
        return OdsSpreadsheet(archive)
    for _, kind, part in archive.relationships(""):
        if kind == "officeDocument" and part.lower().endswith("workbook.xml"):
            return XlsxSpreadsheet(archive, part)
        if kind == "officeDocument" and part.lower().endswith("workbook.bin"):
            return XlsbSpreadsheet(archive, part)
    raise InputError(f"{path.name} is a zip archive but not a workbook. Unpack it first.")
