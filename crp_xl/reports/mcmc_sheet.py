"""The summary of an MCMC run: whether it converged, and what each parameter's posterior is."""

from collections.abc import Iterator, Sequence

import numpy as np

from crp_xl.arrays import Floats
from crp_xl.errors import NotAvailableError
from crp_xl.estimation.results import LEAST_EFFECTIVE_DRAWS, RHAT_LIMIT, Fit, Label, Sampling
from crp_xl.notices import Notice, Severity
from crp_xl.reports.fit_charts import spread_out
from crp_xl.reports.parameters_sheet import calibration_notes, fitted_range
from crp_xl.reports.sheet import (
    WHOLE,
    Alert,
    Block,
    Chart,
    Column,
    Content,
    Figure,
    Figures,
    Grid,
    Heading,
    Note,
    Series,
    Sheet,
    Styled,
    decimals,
)

_TRACE_POINTS = 200
_DENSITY_POINTS = 60
_COLUMNS = (
    Column("Parameter"),
    *(Column(header, "0.0000") for header in ("Mean", "SD", "5%", "50%", "95%")),
    Column("Monte Carlo error", "0.00000"),
    Column("R-hat", decimals(3)),
    Column("Effective draws", WHOLE),
)


def mcmc_sheet(fit: Fit) -> Sheet:
    sampling = fit.sampling
    if sampling is None:
        raise NotAvailableError("This fit has no MCMC run to show; expected --method mcmc.")
    positions = {label: i for i, label in enumerate(sampling.labels)}
    blocks = [
        _verdict(sampling),
        Note(f"{fitted_range(fit.basis)}."),
        *map(Note, calibration_notes(fit.basis)),
        _diagnostics(sampling),
        Heading("Any sampled σ, and the parameters that mix worst"),
        _summary(sampling, [positions[label] for label in sampling.traces]),
        Heading("Traces and densities"),
        Note(
            "Each colour is a chain. The chains of a converged run cover the same range without "
            "drifting, and their densities lie close together."
        ),
        *(chart for label, chains in sampling.traces.items() for chart in _charts(label, chains)),
        Heading("Every parameter"),
        _summary(sampling, range(len(sampling.labels))),
    ]
    return Sheet("MCMC", "MCMC summary", blocks)


def _verdict(sampling: Sampling) -> Block:
    if sampling.converged:
        return Note("The run has converged.")
    text = " ".join(["The run has NOT converged: do not rely on it.", *sampling.problems])
    return Alert(Notice("not_converged", text, severity=Severity.GRAVE))


def _diagnostics(sampling: Sampling) -> Figures:
    # argmax and argmin find a NaN first, which is the worst case too.
    highest, fewest = int(sampling.rhat.argmax()), int(sampling.ess.argmin())
    divergences = Styled(sampling.divergences, tone="bad" if sampling.divergences else None)
    return Figures(
        [
            Figure("Chains", sampling.chains, WHOLE),
            Figure("Draws in each", sampling.draws, WHOLE, "after tuning"),
            Figure("Divergences", divergences, WHOLE, "steps that the sampler could not follow"),
            Figure(
                "Largest R-hat",
                _rhat(sampling.rhat[highest]),
                decimals(3),
                f"{sampling.labels[highest]}; should be below {RHAT_LIMIT}",
            ),
            Figure(
                "Fewest effective draws",
                _effective_draws(sampling.ess[fewest]),
                WHOLE,
                f"{sampling.labels[fewest]}; should be at least {LEAST_EFFECTIVE_DRAWS}",
            ),
        ]
    )


def _summary(sampling: Sampling, parameters: Sequence[int]) -> Grid:
    s = sampling
    figures = np.column_stack([s.mean, s.sd, s.quantiles, s.monte_carlo_error]).tolist()
    rows = [
        [str(s.labels[i]), *figures[i], _rhat(s.rhat[i]), _effective_draws(s.ess[i])]
        for i in parameters
    ]
    return Grid(_COLUMNS, rows)


def _rhat(value: float) -> Content:
    return Styled(float(value), tone=None if value < RHAT_LIMIT else "bad")


def _effective_draws(value: float) -> Content:
    return Styled(float(value), tone=None if value >= LEAST_EFFECTIVE_DRAWS else "bad")


def _charts(label: Label, chains: Floats) -> Iterator[Chart]:
    shown = spread_out(chains.shape[1], _TRACE_POINTS)
    traces = [Series("", shown + 1, chain[shown]) for chain in chains]
    yield Chart(f"Trace of {label}", "Draw", label.parameter, traces, half=True)
    # A chain that never moved still gets a visible spike.
    width = np.ptp(chains) or max(abs(chains.flat[0]), 1.0) / 100
    values = np.linspace(chains.min() - width / 20, chains.max() + width / 20, _DENSITY_POINTS)
    densities = [Series("", values, _density(chain, values)) for chain in chains]
    yield Chart(f"Density of {label}", label.parameter, "Density", densities, half=True)


def _density(draws: Floats, values: Floats) -> Floats:
    """A Gaussian kernel estimate with Scott's bandwidth, but no finer than the chart's points."""
    bandwidth = max(draws.std(ddof=1) * len(draws) ** -0.2, values[1] - values[0])
    distances = (values[:, None] - draws) / bandwidth
    return np.exp(-0.5 * distances**2).mean(axis=1) / (bandwidth * np.sqrt(2 * np.pi))
