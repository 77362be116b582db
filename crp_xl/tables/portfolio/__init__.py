"""The Portfolio table, read into a checked portfolio. `portfolio_columns` declares its columns."""

from crp_xl.tables.portfolio.groups import (
    BY_POLICY,
    NO_LABEL,
    detail_headers,
    has_own_column,
    read_groups,
)
from crp_xl.tables.portfolio.reader import read_portfolio

__all__ = [
    "BY_POLICY",
    "NO_LABEL",
    "detail_headers",
    "has_own_column",
    "read_groups",
    "read_portfolio",
]
