"""What a report is about. Each part is worked out only if a placeholder asks for it."""

from collections.abc import Mapping
from typing import Protocol

from crp_xl.estimation.backtest.rolling import Backtest
from crp_xl.estimation.experience import Experience
from crp_xl.estimation.validation.checks import Validation
from crp_xl.mortality.fitted import FittedBasis
from crp_xl.notices import Notice
from crp_xl.reports.portfolio_results import Valuation
from crp_xl.tables.table import Table
from crp_xl.tables.values import Cell


class DoesNotApplyError(Exception):
    """The workbook has nothing for this part of a report. The message, a sentence, says why."""


class Subject(Protocol):
    """A workbook. `basis` and the parts below it raise DoesNotApplyError where they are absent."""

    name: str
    warnings: list[Notice]  # so far
    tables: dict[str, Table]  # those that have been read so far
    left_out: dict[str, str]  # the reason, by the name of a sheet that does not apply

    @property
    def options(self) -> tuple[tuple[str, Cell], ...]: ...

    @property
    def year(self) -> int | None: ...

    @property
    def settings(self) -> Mapping[str, Cell]:
        """The rows of the Settings table."""

    @property
    def valuation(self) -> Valuation: ...

    @property
    def mortality(self) -> Table:
        """A Basis, a Posterior or a life table."""

    @property
    def basis(self) -> FittedBasis: ...

    @property
    def experience(self) -> Experience: ...

    @property
    def validation(self) -> Validation: ...

    @property
    def backtest(self) -> Backtest: ...
