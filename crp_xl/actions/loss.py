"""The result sheets for a workbook's Portfolio."""

from collections.abc import Mapping

from crp_xl.actions.action import Outcome
from crp_xl.actions.inputs import valuation_of
from crp_xl.actions.settings import settings_of
from crp_xl.notices import Notice, from_text
from crp_xl.progress import Progress
from crp_xl.reports.capital_sheet import bel_sheet, scr_sheet
from crp_xl.reports.loss_sheet import loss_sheet
from crp_xl.reports.scenario_sheet import scenario_sheet
from crp_xl.tables.book import Book


def loss(book: Book, overrides: Mapping[str, str], progress: Progress) -> Outcome:
    """The loss distribution; with a Scenario, that too; with a discount, the BEL and the SCR."""
    progress("Reading the portfolio", 0)
    notes: list[Notice] = []
    valuation = valuation_of(book, settings_of(book, overrides), notes)
    steps = {"Loss distribution": loss_sheet}
    if valuation.scenario is not None:
        steps["Scenario"] = scenario_sheet
    if valuation.discount is not None:
        steps |= {"Best estimate liability": bel_sheet, "Solvency capital": scr_sheet}
    outcome = Outcome([], warnings=notes)
    for done, (step, build) in enumerate(steps.items()):
        progress(step, done / len(steps))
        section = build(valuation)
        outcome += Outcome([section.sheet], section.headline, from_text(section.warnings))
    return outcome
