"""The coming year of a small book, simulated life by life, sharing no code with the package.

The year's payments follow from each run's events. Only the dates, the chances of death and the
closing reserves come from `plain_valuation`. Times are in months, and arrays are by run.
"""

from typing import NamedTuple

import numpy as np


class Events(NamedTuple):
    """What befalls one life. A death after the year is at infinity."""

    death: np.ndarray
    spouse_death: np.ndarray  # drawn whether or not there turns out to be a spouse
    married: np.ndarray
    lapse_draw: np.ndarray  # a row lapses if this is below its rate


class Year(NamedTuple):
    loss: np.ndarray
    fall_in_own_funds: np.ndarray


def simulate_year(valuation, runs, seed):
    """The rows of a life must have one rating and a whole count."""
    generator = np.random.default_rng(seed)
    loss, value = np.zeros(runs), np.zeros(runs)
    for life in valuation.lives:
        couple = next((policy for policy in life if policy.spouse_share), life[0])
        member, spouse = couple.member(), couple.spouse()
        shape = (couple.count, runs)
        events = Events(
            death_times(member, generator.random(shape)),
            death_times(spouse, generator.random(shape)),
            generator.random(shape) < couple.married,
            generator.random(shape),
        )
        for policy in life:
            benefits, worth = outcome(policy, events)
            loss += benefits.sum(axis=0)
            value += worth.sum(axis=0)
    return Year(loss, value - sum(valuation.bels()))


def death_times(alive, uniform):
    dead = [1 - alive(month) for month in range(13)]
    return np.interp(uniform, dead, range(13), right=np.inf)


def outcome(policy, events):
    """One policy's benefits of the year; and today's value of them and of the closing reserve,
    less that of the premiums."""
    row, death, factor = policy.row, events.death, policy.setting.factor
    benefits, value = np.zeros(death.shape), np.zeros(death.shape)

    def pay(amount, time, due):
        benefits[due] += amount
        value[due] += amount * factor(time)

    lapse = np.full(death.shape, np.inf)
    for time in policy.lapse_dates:
        if time <= 12:
            leaves = (death > time) & (events.lapse_draw < row.get("lapse", 0))
            lapse[leaves] = time
            pay(row.get("surrender_value", 0), time, leaves)
    stays = np.isinf(lapse)
    for time in policy.premium_dates:
        if time < 12:
            value -= row.get("premium", 0) * factor(time) * ((death > time) & (lapse > time))
    if policy.product in ("term", "whole_life", "endowment"):
        for month in range(min(12, policy.term)):
            dies = stays & (month <= death) & (death < month + 1)
            pay(policy.amount, policy.claim_date(month), dies)
    if policy.product in ("endowment", "pure_endowment") and policy.term <= 12:
        pay(policy.amount, policy.term, stays & (death > policy.term))

    retired = death > policy.start
    entitled = stays & events.married & (retired | (row.get("spouse_from") != "retirement"))
    for time, year, size, own, guaranteed in policy.instalments:
        if year == 0:
            covered = (death > time) | (guaranteed & retired)
            pay(size, time, stays & covered & own)
            pay(
                policy.spouse_share * size, time, entitled & ~covered & (events.spouse_death > time)
            )

    # Of a death in the year, the reserve depends only on whether it came before the start.
    survives, spouse_survives = np.isinf(death), np.isinf(events.spouse_death)
    for state, died, married in (
        (survives, None, policy.married),
        (~survives & ~retired, 0.5, events.married),
        (~survives & retired, 11.5, events.married),
    ):
        alone = policy.reserve(died, married=0)
        spouses_part = policy.reserve(died, married=1) - alone
        value += (stays & state) * (alone + married * spouse_survives * spouses_part)
    return benefits, value
