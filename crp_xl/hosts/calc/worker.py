"""The process that calculates for Calc, in the Python where crp-xl is installed.

Each line of its input is a call in JSON, and is answered by one line. Only the registry's
functions can be named, and arguments are plain data.
"""

import json
import os
import sys
from datetime import date
from typing import Any

from crp_xl.files.values import EPOCH
from crp_xl.functions.invoke import Failure, invoke
from crp_xl.tables.table import ErrorCell, Origin, Range


def command() -> list[str]:
    """Starts a worker that imports nothing from LibreOffice's paths or a workbook's folder."""
    return [sys.executable, "-E", "-P", "-m", __spec__.name]


def answer(request: bytes) -> dict[str, object]:
    call = json.loads(request)
    result = invoke(call["name"], [_argument(value) for value in call["arguments"]])
    if isinstance(result, Failure):
        return {"error": result.cell_error, "message": result.message}
    return {"result": result}


def _argument(value: Any) -> object:
    if not isinstance(value, dict):
        return value
    rows = [[None if cell == "" else cell for cell in row] for row in value["rows"]]
    for row, column, code in value.get("errors", ()):
        rows[row][column] = ErrorCell(code)
    if rows == [[None]]:
        return None
    origin, epoch = value.get("origin"), value.get("epoch")
    return Range(rows, Origin(*origin) if origin else None, date(*epoch) if epoch else EPOCH)


def main() -> None:
    # Whatever a library prints must not be taken for a reply.
    with os.fdopen(os.dup(sys.stdout.fileno()), "wb") as replies:
        os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
        for request in sys.stdin.buffer:
            replies.write(json.dumps(answer(request)).encode() + b"\n")
            replies.flush()


if __name__ == "__main__":
    main()
