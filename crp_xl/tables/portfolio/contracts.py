"""The terms of each policy. What a product has no use for is neutral, so like contracts are equal.

A value that would make a policy another kind of contract than its product is refused. One that the
product's rules leave without effect is reported.
"""

import numpy as np

from crp_xl.arrays import Bools, Ints
from crp_xl.tables.portfolio.fields import Fields
from crp_xl.tables.portfolio.members import Clocks, months
from crp_xl.tables.portfolio.namesakes import refuse_unread_indices, settle_namesakes
from crp_xl.tables.portfolio.products import read_products_and_terms
from crp_xl.tables.portfolio.rates import NEVER, read_rate
from crp_xl.tables.portfolio.starts import read_starts
from crp_xl.tables.portfolio_columns.words import A_FREQUENCY
from crp_xl.valuation.contracts import Contracts, Product
from crp_xl.valuation.portfolio import NOT_GIVEN
from crp_xl.valuation.schedules import Scheduled
from crp_xl.valuation.timeline import YEAR


def read_contracts(fields: Fields, clocks: Clocks) -> Contracts:
    """Without spouses' pensions, which are attached afterwards."""
    product, term = read_products_and_terms(fields)
    annuity = fields.annuities = product == Product.ANNUITY.value
    settle_namesakes(fields, annuity)
    start = read_starts(fields, clocks, annuity, term)
    refuse_unread_indices(fields, annuity, start)
    frequency, never = _frequencies(fields, annuity), fields.everywhere(False)
    in_advance = annuity & (fields["timing"] == 1) if "timing" in fields else never
    escalation, revaluation = _increases(fields, clocks, start, term)
    lapse, anniversary = fields["lapse"], fields.everywhere(0)
    if "lapse" in fields:
        lapse = lapse * (~annuity | (start > 0))
    if (duration := clocks.duration) is not None:
        anniversary = -duration % YEAR * ((duration != NOT_GIVEN) & (~annuity | (start > 0)))
    return Contracts(
        product=product,
        term=term,
        anniversary=anniversary,
        lapse=lapse,
        escalation=escalation,
        start=start,
        frequency=frequency,
        in_advance=in_advance,
        revaluation=revaluation,
        guarantee=_guarantees(fields, annuity, start, term),
        has_spouse=never,
        spouse_from_start=never,
    )


def _frequencies(fields: Fields, annuity: Bools) -> Ints:
    frequency = fields["frequency"]
    if "frequency" not in fields:
        return frequency
    expected = "1: only an annuity is paid in instalments, and premiums are yearly"
    fields.require(annuity | (frequency <= 1), "frequency", expected)
    fields.require(~annuity | (frequency > 0), "frequency", A_FREQUENCY)
    return np.maximum(frequency, 1)


def _guarantees(fields: Fields, annuity: Bools, start: Ints, term: Ints) -> Ints:
    if "guarantee" not in fields:
        return fields.everywhere(0)
    guarantee = months(fields, "guarantee", 0) * annuity
    outlasts = start + guarantee > term
    fields.warn(
        "guarantee_past_term", outlasts, "guarantee", "runs past the term, and ends with it"
    )
    return guarantee


def _increases(
    fields: Fields, clocks: Clocks, start: Ints, term: Ints
) -> tuple[Scheduled, Scheduled]:
    """Escalation and revaluation. The first increase is a year from now."""

    def is_revalued() -> Bools:
        return fields.given("revaluation") & (start >= YEAR)

    def first_escalation() -> Ints:
        first = np.where(is_revalued(), start // YEAR * YEAR, 0) + YEAR
        return np.where(first < term, first, NEVER)

    escalation = read_rate(fields, "escalation", clocks.age, clocks.duration, first_escalation)
    if "revaluation" not in fields:
        return escalation, escalation
    own = is_revalued()
    revaluation = read_rate(
        fields, "revaluation", clocks.age, clocks.duration, lambda: np.where(own, YEAR, NEVER)
    )
    number = np.where(own, revaluation.number, escalation.number)
    if not (revaluation.varies or escalation.varies):
        return escalation, Scheduled.plain(number)
    return escalation, Scheduled(
        number,
        np.where(own, revaluation.schedule, escalation.schedule),
        np.where(own, revaluation.position, escalation.position),
        (revaluation if revaluation.varies else escalation).values,
    )
