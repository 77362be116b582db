"""The worksheet function that describes a fit."""

from typing import Annotated

from crp_xl.errors import InputError, NotAvailableError
from crp_xl.functions.arguments import FittedBasisArgument, fitted_basis_argument
from crp_xl.functions.registry import Category, Help, Kind, Value, worksheet_function
from crp_xl.mortality.fitted import FittedBasis
from crp_xl.tables import cells
from crp_xl.tables.ranges import as_result, read_choices, read_text

_AFTER_MCMC = ("dic", "max_rhat", "min_ess", "divergences")


@worksheet_function(Category.MORTALITY)
def CRP_BASIS_INFO(
    basis: FittedBasisArgument,
    item: Annotated[
        object,
        Help(
            Kind.VALUES,
            "log_likelihood, aic, bic, dic, parameters, sigma, d, max_rhat, min_ess, or any other "
            "item of the table that is returned without one.",
        ),
    ] = None,
    cause: Annotated[object, Help(Kind.VALUES, "For sigma: the cause.")] = None,
) -> object:
    """A statistic or setting of a fit, or all of them as a table.

    `sigma` is the standard deviation of a cause's factor, 0 if it has none. Without `cause` it is
    a table of all causes, or one number for a basis that is not split by cause. `dic`, `max_rhat`
    and `min_ess` are `#N/A` unless the fit was by MCMC. If there is an item `half_life`, as by
    default, the log-likelihood and information criteria are those of the weighted years, before
    backtests adjusted the trend and σ: they compare only with fits of the same half-life.
    """
    fitted = fitted_basis_argument(basis)
    items = _items(fitted)
    sigma = fitted.estimate.sigma[0]
    names = {name: name for name in (*items, "sigma", *_AFTER_MCMC)}
    asked = item is not None and cells.choice(read_text(item, "item"), "The argument 'item'", names)
    if cause is not None:
        if asked != "sigma":
            raise InputError("The argument 'cause' goes only with the item sigma.")
        return as_result(sigma[read_choices(cause, "cause", fitted.causes)])
    by_cause = [[name, value] for name, value in zip(fitted.causes, sigma, strict=True)]
    if not asked:
        sigmas = ([f"sigma ({name})", value] for name, value in by_cause)
        return [["item", "value"], *map(list, items.items()), *sigmas]
    if asked == "sigma":
        return sigma[0] if len(sigma) == 1 else [["cause", "sigma"], *by_cause]
    if asked not in items:
        raise NotAvailableError(f"The basis has no {asked}: only a fit by MCMC gives one.")
    return items[asked]


def _items(basis: FittedBasis) -> dict[str, Value]:
    statistics = {
        name: int(value) if float(value).is_integer() else value
        for name, value in basis.statistics.items()
    }
    items: dict[str, Value] = {
        **statistics,
        "d": basis.d,
        "t0": basis.t0,
        "first_year": basis.years[0],
        "last_year": basis.last_year,
        "draws": len(basis.draws) if basis.draws else 0,
    }
    described = {
        "exposure": basis.exposure,
        "sexes": ", ".join(basis.sexes),
        "bands": f"{len(basis.bands)}, from {basis.bands[0]} to {basis.bands[-1]}",
        "causes": ", ".join(basis.causes),
        "risk_classes": ", ".join(basis.risk_classes),
        "data_hash": basis.data_hash,
        "warnings": " ".join(map(str, basis.warnings)),
    }
    items |= {name: text or "none" for name, text in described.items()}
    for flag, text in basis.settings.items():
        items.setdefault(flag.replace("-", "_"), text)
    return items
