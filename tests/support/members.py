"""Small member files for the tests of the Portfolio's reader."""

from datetime import date

from crp_xl.notices import Severity
from crp_xl.tables.portfolio import read_portfolio
from crp_xl.tables.schedules import read_schedules
from crp_xl.tables.table import as_table
from crp_xl.valuation.timeline import ValuationDate

MARCH = ValuationDate.nearest(date(2026, 3, 31))
PENSION = {"amount": 1000, "sex": "M", "age": 60, "product": "annuity"}
COVER = PENSION | {"product": "term", "term": 10}


def table_of(rows, name="Portfolio"):
    header = list(dict.fromkeys(key for row in rows for key in row))
    return as_table([header, *([row.get(key) for key in header] for row in rows)], name)


def read(*rows, at=MARCH, mapping=(), schedules=None, **options):
    """Rows and schedules are dictionaries by header."""
    known = schedules and read_schedules(table_of(schedules, "Schedules"))
    return read_portfolio(table_of(rows), mapping, at, tuple(options.items()), known)


def column(header, *values, base=PENSION):
    return [base | {header: value} for value in values]


def codes(portfolio, least=Severity.NOTE):
    return [notice.code for notice in portfolio.warnings if notice.severity >= least]
