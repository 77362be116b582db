"""A fit laid out for reading: its factors, death probabilities and causes, with charts."""

from collections.abc import Iterator, Sequence
from itertools import chain, product

import numpy as np

from crp_xl.arrays import Floats
from crp_xl.estimation.experience import Experience
from crp_xl.estimation.results import LEAST_EFFECTIVE_DRAWS, RHAT_LIMIT
from crp_xl.mortality.fitted import FittedBasis
from crp_xl.mortality.groups import AgeBand
from crp_xl.reports.fit_charts import cohort_charts, factor_charts, rate_charts, spread_out
from crp_xl.reports.sheet import (
    FINE_PERCENT,
    PERCENT,
    WHOLE,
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
    decimals,
)

_MOST_AGE_COLUMNS = 9
_METHODS = {
    "mle": "maximum likelihood",
    "moments": "matching moments",
    "map": "maximum a posteriori",
    "mcmc": "MCMC",
}
_CONVERGENCE = (
    ("max_rhat", "Largest R-hat", decimals(3), f"should be below {RHAT_LIMIT}"),
    ("min_ess", "Fewest effective draws", WHOLE, f"should be at least {LEAST_EFFECTIVE_DRAWS}"),
    ("divergences", "Divergences", WHOLE, "steps that the sampler could not follow"),
)
_SYMBOLS = {
    "alpha": ("α", decimals(4)),
    "beta": ("β", decimals(4)),
    "zeta": ("ζ", "0.0"),
    "eta": ("η", decimals(4)),
    "u": ("u", decimals(3)),
    "v": ("v", decimals(4)),
    "phi": ("φ", "0.0"),
    "psi": ("ψ", decimals(4)),
    "sigma": ("σ", decimals(4)),
    "class_effect": ("Effect", decimals(4)),
}


def parameters_sheet(basis: FittedBasis, experience: Experience) -> Sheet:
    """`experience` is what the basis was fitted to."""
    blocks = [
        *map(Alert, basis.warnings),
        *_overview(basis, experience),
        *_factors(basis),
        Heading("Observed and fitted death rates"),
        Note("Points are observed deaths over the population. Lines are the fitted trend."),
        *rate_charts(basis, experience),
        *_death_probabilities(basis),
        *_cohorts_and_classes(basis),
        *_causes(basis),
    ]
    return Sheet("Parameters", "Fitted parameters", blocks)


def fitted_range(basis: FittedBasis) -> str:
    """The sexes, ages and years of a fit, in words."""
    first, last = basis.years[0], basis.last_year
    ages = AgeBand(basis.bands[0].first, basis.bands[-1].last)
    gaps = [str(year) for year in range(first, last) if year not in basis.years]
    without = f" without {', '.join(gaps)}" if gaps else ""
    return f"{' and '.join(basis.sexes).capitalize()}, ages {ages}, years {first}-{last}{without}"


def calibration_notes(basis: FittedBasis) -> list[str]:
    """How a basis that is made to forecast departs from a plain fit; nothing for a plain one."""
    if "half_life" not in basis.statistics:
        return []
    note = (
        "This basis is made to forecast. It favours recent years and is not meant to follow early "
        "ones, and any σ comes from the errors of forecasts made at earlier years."
    )
    if "trend_half_life" in basis.statistics:
        note += (
            " Backtests then adjusted α and β; the likelihood, information criteria, standard "
            "errors and MCMC summary are those of the fit before that."
        )
    else:
        note += (
            " The likelihood, information criteria and MCMC summary have the σ of the fit itself."
        )
    return [note]


def _overview(basis: FittedBasis, experience: Experience) -> Iterator[Block]:
    method = _METHODS.get(basis.settings.get("method", ""))
    if basis.standard_errors is None:
        errors = "This fit has no standard errors."
    else:
        meaning = "standard error" if basis.draws is None else "posterior standard deviation"
        errors = f"Beside each parameter, s.e. is its {meaning}; 'fixed' means it was not fitted."
    yield Note(f"{fitted_range(basis)}{f', fitted by {method}' if method else ''}. {errors}")
    yield from map(Note, calibration_notes(basis))
    figures = [Figure("Deaths", float(experience.reported_deaths.sum()), WHOLE)]
    likelihood = "Weighted log-likelihood" if "half_life" in basis.statistics else "Log-likelihood"
    for name, label, number_format in (
        ("parameters", "Parameters", WHOLE),
        ("log_likelihood", likelihood, decimals(1)),
        ("aic", "AIC", decimals(1)),
        ("bic", "BIC", decimals(1)),
        ("dic", "DIC", decimals(1)),
    ):
        if name in basis.statistics:
            figures.append(Figure(label, basis.statistics[name], number_format))
    for name, label, number_format, note in _CONVERGENCE:
        if name in basis.statistics:
            figures.append(Figure(label, basis.statistics[name], number_format, note))
    if "half_life" in basis.statistics:
        note = "years: a year that much older counts half as much in the fit"
        figures.append(Figure("Half-life", basis.statistics["half_life"], decimals(1), note))
    note = "n years after the last fitted year, each σ is multiplied by 1 + d n"
    yield Figures([*figures, Figure("d", basis.d, decimals(3), note)])


def _factors(basis: FittedBasis) -> Iterator[Block]:
    yield Heading("Risk factors")
    if not basis.estimate.sigma.any():
        yield Note("No cause has a factor with σ above zero: deaths vary by chance alone.")
        return
    yield Note(
        "A factor λ multiplies a cause's deaths at every age in one year. Its mean is 1 and its "
        "standard deviation is σ, so σ = 0.05 means swings of about 5% around the trend."
    )
    rows = [[cause, *_cells(basis, ["sigma"], (k,))] for k, cause in enumerate(basis.causes)]
    yield Grid(["Cause", *_columns(basis, ["sigma"])], rows)
    yield from factor_charts(basis)


def _death_probabilities(basis: FittedBasis) -> Iterator[Block]:
    year = basis.last_year
    q = basis.band_death_probabilities(basis.estimate, np.array([year - 1, year]))[0, 0]
    curves, constants = _varying(basis, ["zeta", "eta"])
    names = ["alpha", "beta", *curves]
    of_class = f" for the risk class {basis.risk_classes[0]}" if basis.risk_classes[0] else ""
    explanation = Note(
        f"q = F(α + β T(t)){of_class}, where F is the Laplace distribution function and T is time "
        f"from {basis.t0}, slowing away from the year ζ at the speed η.{constants}"
    )
    columns: list[Column | str] = [
        "Age",
        Column(f"q in {year}", decimals(6)),
        Column(f"Fall since {year - 1}", FINE_PERCENT),
        *_columns(basis, names),
    ]
    for s, sex in enumerate(basis.sexes):
        yield Heading(f"Death probabilities, {sex}")
        if s == 0:
            yield explanation
        rows: list[list[Content]] = [
            [str(band), q[s, b, 1], 1 - q[s, b, 1] / q[s, b, 0], *_cells(basis, names, (s, b))]
            for b, band in enumerate(basis.bands)
        ]
        yield Grid(columns, rows)


def _cohorts_and_classes(basis: FittedBasis) -> Iterator[Block]:
    if basis.birth_years:
        yield Heading("Cohort effects")
        yield Note("κ is added to α for those born in each year: 0.05 means about 5% more deaths.")
        yield from cohort_charts(basis)
    if len(basis.risk_classes) > 1:
        yield Heading("Risk classes")
        yield Note("The effect is added to α. While q is below a half, it multiplies q as shown.")
        multiples = np.exp(basis.estimate.class_effect[0])
        rows: list[list[Content]] = [
            [name, multiples[c], *_cells(basis, ["class_effect"], (c,))]
            for c, name in enumerate(basis.risk_classes)
        ]
        multiple = Column("Multiple of q", decimals(3))
        yield Grid(["Risk class", multiple, *_columns(basis, ["class_effect"])], rows)


def _causes(basis: FittedBasis) -> Iterator[Block]:
    if len(basis.causes) == 1:
        return
    weights = basis.band_cause_weights(basis.estimate, np.array([basis.last_year]))[0, :, :, 0]
    shown = spread_out(len(basis.bands), _MOST_AGE_COLUMNS)
    ages = [Column(str(basis.bands[b]), PERCENT, heat="sequential") for b in shown]
    for s, sex in enumerate(basis.sexes):
        yield Heading(f"Shares of deaths by cause and age in {basis.last_year}, {sex}")
        rows = [[cause, *weights[s, shown, k]] for k, cause in enumerate(basis.causes)]
        yield Grid(["Cause", *ages], rows)

    curves, constants = _varying(basis, ["phi", "psi"])
    yield Heading("Parameters of the causes")
    yield Note(
        "A cause's share is in proportion to exp(u + v T(t)), where T slows away from the year φ "
        f"at the speed ψ. In each group one cause has u = v = 0, and is not listed "
        f"if that is so in all. A cause without deaths in a group has u = −100.{constants}"
    )
    yield _cause_grid(basis, ["u", "v"])
    if curves:
        yield _cause_grid(basis, curves)


def _cause_grid(basis: FittedBasis, names: Sequence[str]) -> Grid:
    """The sexes stand side by side. A cause that is the reference of every group is left out."""
    columns = [column for sex in basis.sexes for column in _columns(basis, names, f", {sex}")]
    rows: list[list[Content]] = []
    for (k, cause), (b, band) in product(enumerate(basis.causes), enumerate(basis.bands)):
        if basis.estimate.u[..., k].any() or basis.estimate.v[..., k].any():
            cells = (_cells(basis, names, (s, b, k)) for s in range(len(basis.sexes)))
            rows.append([cause, str(band), *chain(*cells)])
    return Grid(["Cause", "Age", *columns], rows)


def _varying(basis: FittedBasis, names: Sequence[str]) -> tuple[list[str], str]:
    """The parameters that need a column, and a sentence for those fixed at one value."""
    varying, constant = [], []
    for name in names:
        values: Floats = getattr(basis.estimate, name)
        fitted = basis.standard_errors and getattr(basis.standard_errors, name).any()
        if fitted or np.ptp(values) > 1e-9:
            varying.append(name)
        else:
            constant.append(f"{_SYMBOLS[name][0]} = {values.flat[0]:.6g}")
    return varying, f" Here {' and '.join(constant)} throughout." if constant else ""


def _columns(basis: FittedBasis, names: Sequence[str], suffix: str = "") -> Iterator[Column]:
    for name in names:
        symbol, number_format = _SYMBOLS[name]
        yield Column(symbol + suffix, number_format)
        if basis.standard_errors:
            yield Column("s.e.", number_format)


def _cells(basis: FittedBasis, names: Sequence[str], at: tuple[int, ...]) -> Iterator[Content]:
    for name in names:
        yield float(getattr(basis.estimate, name)[0][at])
        if basis.standard_errors:
            yield float(getattr(basis.standard_errors, name)[0][at]) or "fixed"
