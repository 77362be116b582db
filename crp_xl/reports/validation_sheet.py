"""The checks of a basis against its deaths, and heat maps of the residuals."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from crp_xl.estimation.validation.checks import Validation
from crp_xl.estimation.validation.comparison import FEWEST_MEAN_DEATHS
from crp_xl.estimation.validation.significance import Tally
from crp_xl.mortality.groups import AgeBand
from crp_xl.notices import Notice
from crp_xl.reports.parameters_sheet import calibration_notes, fitted_range
from crp_xl.reports.sheet import (
    PERCENT,
    YEAR,
    Alert,
    Block,
    Column,
    Content,
    Figure,
    Figures,
    Grid,
    Heading,
    Note,
    Sheet,
    Styled,
    decimals,
)
from crp_xl.reports.validation_findings import Finding, criteria, findings

_MOST_AGE_COLUMNS = 11
_MOST_YEAR_COLUMNS = 35
_READING_THE_CHECKS = (
    "The first two figures are the shares of the sample variances and covariances of deaths that "
    "lie inside 5-95% bands. The next three are the shares passed at the 5% level of t-tests, "
    "Breusch-Godfrey tests and Kolmogorov-Smirnov tests. The dispersion should be near 1."
)
_READING_A_MAP = (
    "Observed less fitted deaths of all causes, given the factors, in standard deviations. In a "
    "good fit 19 in 20 lie between −2 and 2, without patches; a diagonal stripe is a cohort effect."
)


def validation_sheet(validation: Validation, warnings: Sequence[Notice] = ()) -> Sheet:
    """`warnings` are about the reading of the data, and stand beside the validation's own."""
    blocks = [
        *map(Alert, [*validation_warnings(validation), *warnings]),
        Note(_scope(validation)),
        Heading("Checks"),
        Note(_READING_THE_CHECKS),
        Figures([as_figure(finding) for finding in findings(validation)]),
        Heading("Information criteria"),
        Figures([as_figure(finding) for finding in criteria(validation)]),
        *_by_cause(validation),
        *_pooled_maps(validation),
    ]
    return Sheet("Validation", "Validation", blocks)


def residuals_sheet(validation: Validation) -> Sheet:
    """Every age and year, for a fit with more ages than the Validation sheet has room for."""
    basis = validation.basis
    # No page is wide enough for more years.
    periods = np.array_split(
        np.arange(len(basis.years)), math.ceil(len(basis.years) / _MOST_YEAR_COLUMNS)
    )
    blocks: list[Block] = [Note(_reading_a_map(validation))]
    for sex, residuals in zip(basis.sexes, validation.residuals.standardised(), strict=True):
        for period in periods:
            years = [Column(str(basis.years[t]), decimals(1), heat="diverging") for t in period]
            rows = [[str(band), *residuals[b, period]] for b, band in enumerate(basis.bands)]
            heading = Heading(f"{sex.capitalize()}, {years[0].header}-{years[-1].header}")
            blocks += [heading, Grid(["Age", *years], rows)]
    return Sheet("Residuals", "Residuals by age and year", blocks)


def pools_ages(validation: Validation) -> bool:
    """Whether the Validation sheet's heat maps join neighbouring ages."""
    return len(validation.basis.bands) > _MOST_AGE_COLUMNS


def validation_warnings(validation: Validation) -> list[Notice]:
    if validation.same_data is False:
        return [
            Notice(
                "other_data",
                "The deaths, population or comparability factors are not those that the basis was "
                "fitted to. The checks hold the basis against the data as it is now; AIC, BIC and "
                "DIC are those of the original fit.",
            )
        ]
    if validation.same_data is None:
        return [
            Notice(
                "unknown_data",
                "The basis has no record of its data, so it may have been fitted to other deaths.",
            )
        ]
    return []


def as_figure(finding: Finding) -> Figure:
    value: Content = "n/a" if finding.value is None else finding.value
    if finding.passed is None or not finding.judged:
        return Figure(finding.name, value, finding.format, finding.meaning)
    verdict = "Good" if finding.passed else "Poor"
    toned = Styled(finding.value, tone="good" if finding.passed else "bad")
    return Figure(finding.name, toned, finding.format, f"{verdict}. {finding.meaning}")


def _scope(validation: Validation) -> str:
    v = validation
    sentences = [f"{fitted_range(v.basis)}.", *calibration_notes(v.basis)]
    if v.half_life is not None:
        sentences.append(
            f"The checks use {v.years[0]}-{v.years[-1]}, and the bands, the gamma law and the "
            "dispersion get no verdict: backtests judge such a basis. To test the form of the "
            "model, fit with half-life none."
        )
    if v.tested_series < v.series:
        sentences.append(
            f"Of the {v.series:,} series (one cause in one group), {v.series - v.tested_series:,} "
            f"expect under {FEWEST_MEAN_DEATHS:g} deaths a year or almost none in some year, and "
            "are left out of the bands and the correlation tests."
        )
    return " ".join(sentences)


def _reading_a_map(validation: Validation) -> str:
    if validation.half_life is None:
        return _READING_A_MAP
    first = validation.years[0]
    return f"{_READING_A_MAP} This basis is not meant to follow the years before {first}."


def _by_cause(validation: Validation) -> Iterator[Block]:
    v = validation
    if len(v.basis.causes) == 1 or not v.tested_series:
        return
    crossed = [
        sum((tally for pair, tally in v.cause_pairs.items() if k in pair), Tally())
        for k in range(len(v.basis.causes))
    ]
    shares = {
        "Simulated bands": v.simulated_bands,
        "Paper's bands": v.posterior_bands,
        "Cross tests": crossed,
        "Serial tests": v.serial_tests,
    }
    columns = {
        Column(h, PERCENT): [c.share for c in counts] for h, counts in shares.items() if counts
    }
    columns[Column("Gamma law, p", decimals(3))] = v.gamma_p_values
    rows: list[list[Content]] = [
        [cause, *(math.nan if values[k] is None else values[k] for values in columns.values())]
        for k, cause in enumerate(v.basis.causes)
    ]
    yield Heading("By cause")
    yield Grid(["Cause", *columns], rows)


def _pooled_maps(validation: Validation) -> Iterator[Block]:
    basis = validation.basis
    count = len(basis.bands)
    step = math.ceil(count / _MOST_AGE_COLUMNS)
    starts = np.arange(0, count, step)
    pools = [AgeBand(basis.bands[b].first, basis.bands[b : b + step][-1].last) for b in starts]
    ages = [Column(str(pool), decimals(1), heat="diverging") for pool in pools]
    for s, residuals in enumerate(validation.residuals.standardised(starts)):
        yield Heading(f"Residuals by year and age, {basis.sexes[s]}")
        if s == 0:
            pooled = " Neighbouring ages are taken together." if pools_ages(validation) else ""
            yield Note(_reading_a_map(validation) + pooled)
        rows = [[year, *row] for year, row in zip(basis.years, residuals.T, strict=True)]
        yield Grid([Column("Year", YEAR), *ages], rows)
