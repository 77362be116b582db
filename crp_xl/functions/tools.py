"""Worksheet functions about tables, cells and the add-in itself."""

from typing import Annotated

from crp_xl.functions import failures, handles
from crp_xl.functions.arguments import table_argument
from crp_xl.functions.registry import Category, Help, Kind, worksheet_function
from crp_xl.tables.ranges import read_text
from crp_xl.version import __version__


@worksheet_function(Category.TOOLS)
def CRP_LOAD(range: Annotated[object, Help(Kind.TABLE, "Any table, with its header row.")]) -> str:
    """A short handle that stands for the table in any argument, so that a large range crosses to
    Python once.

    The handle follows from the table's content, so an edit recalculates every formula that uses
    it. Tables are held in memory only. After a restart a formula that needs one shows `#N/A`, and
    `CRP_WHY` says how to renew the handle.
    """
    return handles.load(table_argument(range, "The table"))


@worksheet_function(Category.TOOLS)
def CRP_WHY(cell: Annotated[object, Help(Kind.CELL, "The cell that shows an error.")]) -> str:
    """Why that cell shows an error."""
    return failures.reason(read_text(cell, "cell")) or (
        "No CRP_ function has failed in that cell since the add-in started. If it shows an error, "
        "recalculate it, or look for an error in the cells that it refers to."
    )


@worksheet_function(Category.TOOLS)
def CRP_VERSION() -> str:
    """The version of crp-xl."""
    return __version__
