"""The first page of the mortality report, and the result sheets that it takes in whole."""

from collections.abc import Iterator
from contextlib import suppress

from crp_xl.reports.backtest_sheet import backtest_sheet, band_verdict, has_narrow_bands
from crp_xl.reports.export.forecasts import expectancy_figures, improvement_figures
from crp_xl.reports.export.outlook import Outlook
from crp_xl.reports.export.subject import DoesNotApplyError, Subject
from crp_xl.reports.parameters_sheet import fitted_range, parameters_sheet
from crp_xl.reports.sheet import PERCENT, WHOLE, Alert, Block, Figure, Figures, Note, Sheet, Styled
from crp_xl.reports.validation_findings import PAPERS_BANDS, findings
from crp_xl.reports.validation_sheet import validation_sheet


def summary_blocks(subject: Subject) -> list[Block]:
    outlook = Outlook(subject)
    basis = outlook.mortality.basis
    scope = f"The {basis.kind} {subject.mortality.name}, which crp-xl did not fit."
    if outlook.fit:
        scope = f"{fitted_range(outlook.fit)}."
        if outlook.risk_class:
            scope += f" The forecasts are for the risk class {outlook.risk_class}."
        if not outlook.has_draws:
            why = "the setting sources omits it" if basis.has_draws else "it needs a fit by MCMC"
            scope += f" The uncertainty of the parameters is left out: {why}."
    figures = [*expectancy_figures(subject).values(), *improvement_figures(subject)]
    for more in (_size, _checks, _record):
        with suppress(DoesNotApplyError):
            figures += more(subject)
    return [Note(scope), Figures(figures)]


def fit_blocks(subject: Subject) -> list[Block]:
    return _without_alerts(parameters_sheet(subject.basis, subject.experience))


def validation_blocks(subject: Subject) -> list[Block]:
    return list(validation_sheet(subject.validation).blocks)


def backtest_blocks(subject: Subject) -> list[Block]:
    return list(backtest_sheet(subject.backtest).blocks)


def _without_alerts(sheet: Sheet) -> list[Block]:
    """A report has its warnings on its first page and its last."""
    return [block for block in sheet.blocks if not isinstance(block, Alert)]


def _size(subject: Subject) -> Iterator[Figure]:
    yield Figure("Deaths in the data", float(subject.experience.reported_deaths.sum()), WHOLE)


def _checks(subject: Subject) -> Iterator[Figure]:
    """Out of all the checks, with each that did not pass named."""
    checks = [f for f in findings(subject.validation) if f.name != PAPERS_BANDS]
    failed = [check for check in checks if check.passed is not None and not check.passed]
    poor = [check for check in failed if check.judged]
    others = {
        "Poor": poor,
        "Missed, as is common for a basis made to forecast": [c for c in failed if not c.judged],
        "Not tested": [check for check in checks if check.passed is None],
    }
    note = " ".join(
        f"{label}: {', '.join(check.name.lower() for check in some)}."
        for label, some in others.items()
        if some
    )
    count = f"{sum(bool(check.passed) for check in checks)} of {len(checks)}"
    yield Figure("Validation checks passed", Styled(count, tone="bad" if poor else None), note=note)


def _record(subject: Subject) -> Iterator[Figure]:
    ours, theirs = subject.backtest.compare()
    note = f"Mean absolute error of past forecasts; Lee–Carter {theirs.error:.1%}"
    yield Figure("Backtest error", ours.error, PERCENT, note)
    verdict = band_verdict(ours).capitalize()
    note = f"{verdict}, over {ours.outcomes:,} outcomes; Lee–Carter {theirs.coverage:.1%}"
    coverage = Styled(ours.coverage, tone="bad" if has_narrow_bands(ours) else None)
    yield Figure("Inside the 90% band", coverage, PERCENT, note)
