"""Runs inside LibreOffice, as a macro, and does what tests/support/libreoffice.py asks."""

import json
import os
import socket
import traceback

import uno
from com.sun.star.beans import PropertyValue
from com.sun.star.util import Date
from crp_xl_office.cells import error_code

FORMULA_ERRORS = 4
documents = {}


def properties(**values):
    return tuple(PropertyValue(Name=name, Value=value) for name, value in values.items())


def desktop():
    context = uno.getComponentContext()
    return context.getValueByName("/singletons/com.sun.star.frame.theDesktop")


def cells(book, sheet, address):
    return documents[book].Sheets.getByName(sheet).getCellRangeByName(address)


def load(book, url):
    documents[book] = desktop().loadComponentFromURL(url, "_blank", 0, properties(Hidden=True))
    return documents[book].Sheets.getElementNames()


def recalculate(book):
    documents[book].calculateAll()


def read(book, sheet, address):
    if address:
        area = cells(book, sheet, address)
    else:
        area = documents[book].Sheets.getByName(sheet).createCursor()
        area.gotoEndOfUsedArea(False)
        end = area.getRangeAddress()
        area = area.Spreadsheet.getCellRangeByPosition(0, 0, end.EndColumn, end.EndRow)
    return [
        [
            {"error": error_code(area.getCellByPosition(j, i))} if value is None else value
            for j, value in enumerate(row)
        ]
        for i, row in enumerate(area.getDataArray())
    ]


def formula(book, sheet, address):
    return cells(book, sheet, address).getFormula()


def write(book, sheet, address, value):
    area = cells(book, sheet, address)
    if isinstance(value, str) and value.startswith("{="):
        area.setArrayFormula(value[1:-1])
    elif isinstance(value, str) or value is None:
        area.setFormula(value or "")
    else:
        area.setValue(value)


def errors(book):
    return {
        cell.AbsoluteName.replace("$", "").replace(".", "!"): error_code(cell)
        for sheet in documents[book].Sheets
        for cell in sheet.queryFormulaCells(FORMULA_ERRORS).Cells
    }


def set_day_zero(book, year, month, day):
    documents[book].NullDate = Date(Year=year, Month=month, Day=day)


def save(book, url, kind):
    documents[book].storeToURL(url, properties(FilterName=kind))


def close(book):
    documents.pop(book).close(True)


COMMANDS = {
    f.__name__: f
    for f in (load, recalculate, read, formula, write, errors, set_day_zero, save, close)
}


def serve(*_):
    with socket.socket(socket.AF_UNIX) as connection:
        connection.connect(os.environ["CRP_XL_TEST_SOCKET"])
        for line in connection.makefile("rb"):
            name, *arguments = json.loads(line)
            try:
                reply = {"result": COMMANDS[name](*arguments)}
            except Exception:
                reply = {"fault": traceback.format_exc()}
            connection.sendall(json.dumps(reply).encode() + b"\n")
    # The tests have gone, perhaps killed, and the profile is scratch.
    os._exit(0)
