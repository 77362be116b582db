"""The values that a fit's factors took in its own years."""

from collections.abc import Collection

import numpy as np

from crp_xl.analysis.draws import require_draws
from crp_xl.arrays import Floats, Ints
from crp_xl.errors import NotAvailableError
from crp_xl.mortality.death_counts import draw_quantiles
from crp_xl.mortality.fitted import FittedBasis


def realised_factors(
    fit: FittedBasis, cause: Ints, year: Ints, level: Floats | None, sources: Collection[str]
) -> Floats:
    """λ, or its quantile over the draws. The arrays have one shape; `cause` indexes the causes."""
    unknown = np.setdiff1d(year, fit.years)
    if unknown.size:
        raise NotAvailableError(
            f"The argument 'year': {unknown[0]} was not fitted, so its factors are unknown; "
            f"expected a fitted year from {fit.years[0]} to {fit.last_year}."
        )
    rows = np.searchsorted(fit.years, year)
    if level is None:
        return fit.realisations[rows, cause]
    require_draws(fit, sources)
    if fit.realisation_draws is None:
        raise NotAvailableError("The Posterior has no draws of lambda; expected a whole table.")
    return draw_quantiles(fit.realisation_draws[:, rows, cause], level)
