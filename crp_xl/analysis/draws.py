"""When a quantile over a basis's parameters can be given."""

from collections.abc import Collection

from crp_xl.errors import InputError, NotAvailableError
from crp_xl.mortality.basis import Basis


def require_draws(basis: Basis | None, sources: Collection[str]) -> None:
    """Refuse a `level` of a figure whose only uncertainty is that of the parameters, if absent."""
    if basis is None or not basis.has_draws:
        raise NotAvailableError(
            "The argument 'level' asks for a quantile over posterior draws, and this basis has "
            "none. Use the Posterior table of a fit by MCMC, or leave the level out."
        )
    if "parameters" not in sources:
        raise InputError(
            "The argument 'level' asks for a quantile over the parameters here, and the option "
            "sources leaves them out."
        )
