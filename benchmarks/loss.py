"""The loss engine beside aggregate, gemact, lossmodels, actuar and a plain FFT

The first run installs the Python peers in build/peers. actuar needs R: on Debian,
`apt-get install r-cran-actuar`. All portfolios are simulated.
"""

import json
import math
import os
import shutil
import subprocess
import time
import venv
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.harness import (
    MissingSetupError,
    Report,
    Timed,
    duration,
    in_fresh_process,
    peak_megabytes,
    timed,
)
from crp_xl.analysis import cache
from crp_xl.functions.loss import CRP_LOSS_QUANTILE
from crp_xl.loss.compound import CompoundSum
from crp_xl.loss.fourier import fourier_masses
from crp_xl.loss.method import Method
from crp_xl.loss.model import LossModel, Mixture
from crp_xl.loss.solve import loss_distribution

HERE = Path(__file__).resolve().parent
PEERS = HERE.parent / "build" / "peers"
LEVEL, Q = 0.995, 0.05
FACTORS, WEIGHT, VARIANCE = 10, 0.09, 1 / 400


@dataclass(frozen=True)
class Case:
    """`count` policies at each amount from 1 to `largest`."""

    largest: int
    count: int
    factors: int = 0

    @property
    def causes(self) -> list[tuple[float, float]]:
        """The expected deaths and the factor variance of each."""
        deaths = self.largest * self.count * Q
        own = deaths * (1 - self.factors * WEIGHT)
        return [(own, 0.0)] + [(deaths * WEIGHT, VARIANCE)] * self.factors

    @property
    def severity(self) -> list[float]:
        return [0.0] + [1 / self.largest] * self.largest

    def grid(self, causes: list[tuple[float, float]]) -> int:
        """The least power of two past these causes' mean and eight standard deviations."""
        mean, square = (self.largest + 1) / 2, (self.largest + 1) * (2 * self.largest + 1) / 6
        variance = sum(deaths * square + each * (deaths * mean) ** 2 for deaths, each in causes)
        reach = sum(deaths for deaths, _ in causes) * mean + 8 * math.sqrt(variance)
        return 1 << math.ceil(math.log2(reach))


CASES = {"A": Case(1, 10_000), "B": Case(200, 200), "C": Case(200, 2000), "D": Case(200, 200, 10)}


def run(report: Report) -> None:
    python_peers = _python_peers()
    for name, case in CASES.items():
        _compare(report, name, case, python_peers[name] | {"actuar": _actuar(case)})
    _scaling(report)
    for label, policies, q in (("100,000", 100_000, 0.005), ("3,000", 3000, 0.003)):
        seconds, megabytes = in_fresh_process(_mixture, policies, q)
        report.note(
            f"Engine, 1,000 draws, ten factors, {label} policies, {policies * q:.0f} deaths a year",
            f"{duration(seconds)}, {megabytes:.0f} MB",
        )


def _compare(report: Report, name: str, case: Case, peers: dict[str, Timed[float]]) -> None:
    header = ["amount", "q", "count", *(f"w_f{k}" for k in range(case.factors))]
    rows = [[y, Q, case.count, *[WEIGHT] * case.factors] for y in range(1, case.largest + 1)]
    ours = timed(lambda: _uncached([header, *rows], case.factors, "unit=1"))
    plain = timed(lambda: _plain_fft(case))
    others = peers | {"plain FFT": plain}
    for peer, result in others.items():
        report.agree(f"{name}: our quantile and that of {peer}", ours.value, result.value)
    times = [f"{peer} {duration(result.seconds)}" for peer, result in others.items()]
    report.note(
        f"{name}: table to the quantile {ours.value:,.0f}",
        f"{duration(ours.seconds)}; {', '.join(times)}",
    )
    if name == "A":
        engine = timed(lambda: _engine(case))
        report.agree("A: the engine's quantile and the formula's", engine.value, ours.value)
        report.note("A: the engine alone", duration(engine.seconds))
        kernel = timed(lambda: _kernel(case))
        report.agree("A: the kernel's quantile and the formula's", kernel.value, ours.value)
        report.note("A: its kernel, given the grid as actuar is", duration(kernel.seconds))
        report.at_least(
            "A: actuar's time over the engine's", peers["actuar"].seconds / engine.seconds, 1
        )
        return
    fastest = min(peers, key=lambda peer: peers[peer].seconds)
    ratio = peers[fastest].seconds / ours.seconds
    report.at_least(f"{name}: the fastest peer's time ({fastest}) over ours", ratio, 5)
    report.at_least(f"{name}: the plain FFT's time over ours", plain.seconds / ours.seconds, 1)


def _uncached(portfolio: object, factors: int, options: str | None = None) -> float:
    cache.RESULTS.clear()
    basis = [["factor", "variance"], *([f"f{k}", VARIANCE] for k in range(factors))]
    return CRP_LOSS_QUANTILE(portfolio, LEVEL, basis if factors else None, None, options)


def _engine(case: Case) -> float:
    model = LossModel(
        np.ones(1), np.array([[Q]]), np.zeros(1), counts=np.array([float(case.count)])
    )
    return float(loss_distribution(model, Method(unit=1)).quantile(LEVEL))


def _kernel(case: Case) -> float:
    deaths = np.array([[case.count * Q]])
    masses = fourier_masses(CompoundSum(np.ones(1, np.int64), deaths, np.zeros(1)))
    return float(masses.start + masses.values.cumsum().searchsorted(LEVEL))


def _plain_fft(case: Case) -> float:
    """From 0 to a power of two, with a transform for each cause, as any portfolio needs."""
    size, severity = case.grid(case.causes), np.array(case.severity)
    logs = np.zeros(size // 2 + 1, dtype=complex)
    for deaths, variance in case.causes:
        exponent = np.fft.rfft(deaths * severity, size) - deaths
        logs += -np.log(1 - variance * exponent) / variance if variance else exponent
    return float(np.fft.irfft(np.exp(logs)).cumsum().searchsorted(LEVEL))


def _python_peers() -> dict[str, dict[str, Timed[float]]]:
    python = PEERS / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    if not python.exists():
        venv.create(PEERS, with_pip=True)
    install = [str(python), "-m", "pip", "install", "-q", "-r", str(HERE / "requirements.txt")]
    if (result := subprocess.run(install, capture_output=True, text=True)).returncode:
        raise MissingSetupError(f"`{' '.join(install)}` failed: {result.stderr}")
    cases = {
        name: {
            "level": LEVEL,
            "severity": case.severity,
            "size": case.grid(case.causes),
            "causes": [(*cause, case.grid([cause])) for cause in case.causes],
        }
        for name, case in CASES.items()
    }
    command = [str(python), "-m", "benchmarks.loss_peers"]
    output = subprocess.check_output(command, input=json.dumps(cases), text=True, cwd=HERE.parent)
    return {
        name: {peer: Timed(*result) for peer, result in peers.items()}
        for name, peers in json.loads(output.splitlines()[-1]).items()
    }


def _actuar(case: Case) -> Timed[float]:
    if not shutil.which("Rscript"):
        raise MissingSetupError("It needs R with actuar: `apt-get install r-cran-actuar`.")
    numbers = [LEVEL, case.largest, case.grid(case.causes), *chain(*case.causes)]
    command = ["Rscript", str(HERE / "loss_actuar.R"), *map(str, numbers)]
    return Timed(*map(float, subprocess.check_output(command, text=True).split()))


def _scaling(report: Report) -> None:
    (short, little), (long, much) = (in_fresh_process(_large_book, n) for n in (10**5, 10**6))
    label = "A million policies with ten factors, DataFrame to quantile"
    report.at_most(f"{label}: time", long, 1, " s")
    report.at_most(f"{label}: peak memory of the process", much[1], 1000, " MB")
    report.at_most("Ten times the policies: time", long / short, 12)
    report.at_most("Ten times the policies: memory beyond the imports", much[0] / little[0], 12)


def _large_book(policies: int) -> tuple[float, tuple[float, float]]:
    """Seconds, and the megabytes that the table and the work add, and those in all."""
    before = peak_megabytes()
    generator = np.random.default_rng(1)
    columns = {
        "amount": np.rint(generator.lognormal(11, 0.8, policies)),
        "q": generator.uniform(0.0005, 0.02, policies),
    }
    columns |= {f"w_f{k}": generator.uniform(0, 1 / FACTORS, policies) for k in range(FACTORS)}
    portfolio = pd.DataFrame(columns, copy=False)
    seconds = timed(lambda: _uncached(portfolio, FACTORS)).seconds
    return seconds, (peak_megabytes() - before, peak_megabytes())


def _mixture(policies: int, q: float) -> tuple[float, float]:
    generator = np.random.default_rng(1)
    by_age = np.geomspace(1, 30, 160)
    rates = (q * by_age / by_age.mean())[:, None] * generator.dirichlet([3] * (FACTORS + 1), 160)
    model = LossModel(
        np.rint(generator.lognormal(11, 0.8, policies)),
        rates,
        np.array([0] + [VARIANCE] * FACTORS),
        classes=generator.integers(0, 160, policies),
    )
    errors = generator.lognormal(0, 0.02, (1000, 160, 1))
    start = time.perf_counter()
    loss_distribution(Mixture(1000, lambda h: replace(model, intensities=rates * errors[h])))
    return time.perf_counter() - start, peak_megabytes()
