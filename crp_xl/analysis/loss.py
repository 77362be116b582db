"""The coming year's loss of a portfolio."""

from dataclasses import replace

import numpy as np

from crp_xl.analysis.policies import Policies
from crp_xl.arrays import Floats
from crp_xl.loss.distribution import LossDistribution
from crp_xl.loss.joint import joint_distribution
from crp_xl.loss.model import Mixture
from crp_xl.loss.solve import loss_distribution, loss_moments
from crp_xl.valuation.year.contributions import Split, split_shortfall


def year_distribution(policies: Policies) -> LossDistribution:
    """The distribution of the year's loss, solved once for all levels."""

    def solve() -> tuple[LossDistribution, Mixture]:
        # The distribution keeps its model for far tails, so the cache must weigh both.
        model = policies.coming_year().benefits()
        return loss_distribution(model, policies.options.method), model

    return _undiscounted(policies).cached("loss distribution", solve)[0]


def year_moments(policies: Policies) -> tuple[float, float]:
    """The exact mean and standard deviation."""
    method = policies.options.method
    return _undiscounted(policies).cached(
        "moments", lambda: loss_moments(policies.coming_year().benefits(), method)
    )


def shortfall_split(policies: Policies, level: float) -> Split:
    def split() -> Split:
        year, method = policies.coming_year(), policies.options.method
        return split_shortfall(year, level, method, year_distribution(policies))

    return _undiscounted(policies).cached(("contributions", level), split)


def joint_cells(policies: Policies) -> Floats:
    """Rows of the year's loss, the premiums still in force, and the probability of both."""

    def cells() -> Floats:
        year, method = policies.coming_year(), policies.options.method
        joint = joint_distribution(year.benefits(), year.premiums_in_force(), method)
        i, j = np.nonzero(joint.probabilities)
        return np.column_stack([joint.first[i], joint.second[j], joint.probabilities[i, j]])

    return _undiscounted(policies).cached("joint loss", cells)


def _undiscounted(policies: Policies) -> Policies:
    return replace(policies, discount=None)
