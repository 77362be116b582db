"""Fit up to each origin, forecast the years after it, and keep the outcomes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from crp_xl.arrays import Bools, Floats, Ints
from crp_xl.errors import CrpError, InputError
from crp_xl.estimation.backtest.lee_carter import fit_lee_carter
from crp_xl.estimation.backtest.scores import LEVELS, Forecast, Scores, scores
from crp_xl.estimation.experience import Experience
from crp_xl.estimation.fit import FEWEST_YEARS, fit
from crp_xl.estimation.settings import FitSettings
from crp_xl.mortality.assumptions import Assumptions
from crp_xl.mortality.deaths import death_rates
from crp_xl.mortality.fitted import FittedBasis, FittedProjection
from crp_xl.mortality.groups import SEXES
from crp_xl.mortality.individuals import Individuals
from crp_xl.progress import Progress, silent

USUAL_HORIZON = 15
USUAL_WINDOW = 35
_SHORTEST_WINDOW = 5
_ORIGIN_STEP = 5
_USUAL_ORIGINS = 4


@dataclass(frozen=True, eq=False)
class Trial:
    """One origin. Rates are by [risk class, sex, band, year ahead]."""

    origin: int
    basis: FittedBasis
    years: Ints  # those after the origin that have outcomes
    outcome: Floats
    judged: Bools
    model: Forecast
    lee_carter: Forecast


@dataclass(frozen=True, eq=False)
class Backtest:
    experience: Experience
    trials: tuple[Trial, ...]

    def compare(
        self, origin: int | None = None, horizon: int | None = None, bands: slice = slice(None)
    ) -> tuple[Scores, Scores]:
        """The scores of the model and of Lee–Carter, over all outcomes or some."""
        parts = []
        for trial in self.trials:
            chosen = np.zeros_like(trial.judged)
            if origin in (None, trial.origin):
                chosen[:, :, bands] = horizon is None or trial.years - trial.origin == horizon
            parts.append((trial, chosen & trial.judged))
        outcomes = np.concatenate([trial.outcome[cells] for trial, cells in parts])
        model = Forecast.joined([(trial.model, cells) for trial, cells in parts])
        lee_carter = Forecast.joined([(trial.lee_carter, cells) for trial, cells in parts])
        return scores(model, outcomes), scores(lee_carter, outcomes)

    @property
    def left_out(self) -> int:
        """Outcomes without a percentage error, or in a band that Lee–Carter cannot fit."""
        return sum(int((~trial.judged).sum()) for trial in self.trials)


def backtest(
    experience: Experience,
    settings: FitSettings,
    origins: Sequence[int] | None = None,
    horizon: int = USUAL_HORIZON,
    window: int | None = USUAL_WINDOW,
    progress: Progress = silent,
) -> Backtest:
    """Each fit sees at most `window` years, the last of which is its origin."""
    chosen = sorted(set(origins)) if origins else _usual_origins(experience.years, horizon)
    spans = [_spans(experience.years, origin, horizon, window) for origin in chosen]
    trials = []
    for done, (origin, (past, future)) in enumerate(zip(chosen, spans, strict=True)):
        report = _as_one_step(progress, f"Backtest from {origin}", done / len(chosen))
        known = replace(settings, years=None, exclude_years=frozenset())
        try:
            basis = fit(_in_years(experience, past), known, report).basis
        except CrpError as error:
            raise type(error)(f"The fit up to {origin} failed. {error}") from error
        trials.append(_trial(experience, basis, past, future))
    result = Backtest(experience, tuple(trials))
    if not any(trial.judged.any() for trial in trials):
        raise InputError("No band has people in every fitted year and deaths after an origin.")
    return result


def observed_rates(experience: Experience) -> Floats:
    """Deaths over population by [risk class, sex, band, year]; NaN without people."""
    people = experience.population
    return experience.deaths.sum(axis=-1) / np.where(people > 0, people, np.nan)


def _as_one_step(progress: Progress, step: str, done: float) -> Progress:
    """A fit's own steps are not shown, but each is still a chance to cancel."""
    return lambda _step, _done: progress(step, done)


def _usual_origins(years: Sequence[int], horizon: int) -> list[int]:
    """The latest origins with a whole horizon after them, or else one that halves the data."""
    if len(years) <= FEWEST_YEARS:
        raise InputError(
            f"The data has {len(years)} years; a backtest expects more than {FEWEST_YEARS}."
        )
    wanted = years[-1] - horizon - _ORIGIN_STEP * np.arange(_USUAL_ORIGINS)
    positions = np.searchsorted(years, wanted, side="right") - 1
    origins = sorted({years[at] for at in positions if at >= FEWEST_YEARS - 1})
    return origins or [years[max(FEWEST_YEARS - 1, len(years) // 2)]]


def _spans(
    years: Sequence[int], origin: int, horizon: int, window: int | None
) -> tuple[Bools, Bools]:
    """Which years are fitted, and which are forecast."""
    ahead = np.array(years) - origin
    past = (ahead <= 0) & (ahead > -(window or np.inf))
    future = (ahead > 0) & (ahead <= horizon)
    if origin not in years or past.sum() < _SHORTEST_WINDOW or not future.any():
        raise InputError(
            f"The origin {origin} does not suit the data, which runs from {years[0]} to "
            f"{years[-1]}; expected one of its years, with at least {_SHORTEST_WINDOW} to fit up "
            "to it and one to forecast within the horizon."
        )
    return past, future


def _in_years(experience: Experience, years: Bools) -> Experience:
    return replace(
        experience,
        years=tuple(np.array(experience.years)[years].tolist()),
        deaths=experience.deaths[:, :, :, years],
        reported_deaths=experience.reported_deaths[..., years],
        population=experience.population[..., years],
    )


def _trial(experience: Experience, basis: FittedBasis, past: Bools, future: Bools) -> Trial:
    years = np.array(experience.years)[future]
    outcome = observed_rates(experience)[..., future]
    peopled = np.asarray((experience.population[..., past] > 0).all(axis=-1))
    model, lee_carter = np.full((2, 3, *outcome.shape), np.nan)
    for risk_class, sex in np.argwhere(peopled.any(axis=-1)):
        bands = np.flatnonzero(peopled[risk_class, sex])
        model[:, risk_class, sex, bands] = _model(basis, risk_class, sex, bands, years)
        history = _in_years(experience, past)
        # Half a death where there was none, since the method takes logarithms.
        deaths = np.maximum(history.deaths[risk_class, sex, bands].sum(axis=-1), 0.5)
        rival = fit_lee_carter(
            np.array(history.years), deaths / history.population[risk_class, sex, bands]
        )
        lee_carter[:, risk_class, sex, bands] = [rival.forecast(years, p) for p in (0.5, *LEVELS)]
    judged = peopled[..., None] & (outcome > 0)
    return Trial(
        basis.last_year, basis, years, outcome, judged, Forecast(*model), Forecast(*lee_carter)
    )


def _model(basis: FittedBasis, risk_class: int, sex: int, bands: Ints, years: Ints) -> Floats:
    """The centre and the two ends by [3, band, year], exactly as a user's forecast has them."""
    assumptions = Assumptions(risk_class=basis.risk_classes[risk_class] or None)
    firsts = np.array([band.first for band in basis.bands])[bands]
    age, year = (grid.ravel() for grid in np.meshgrid(firsts, years, indexing="ij"))
    lives = Individuals.aged(age, np.full(len(age), SEXES.index(basis.sexes[sex])), year)
    centre = death_rates(FittedProjection(basis, assumptions, draws=False), lives, None)
    drawn = FittedProjection(basis, assumptions, draws=True)
    ends = [death_rates(drawn, lives, np.full(len(age), level)) for level in LEVELS]
    return np.reshape([centre, *ends], (3, len(bands), len(years)))
