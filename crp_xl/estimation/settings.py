"""The choices that define a fit.

A message names one by its field in backquotes, as in "Consider `smooth` auto". The layer that shows
the message spells the name as its user would type it.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Literal, TypeAlias

from crp_xl.estimation.experience import Selection
from crp_xl.mortality.groups import AgeBand

Curve: TypeAlias = float | Literal["fit"] | None
"""A parameter of trend reduction: a fixed value, fitted, or None for its default."""

SMOOTHABLE = ("alpha", "beta", "zeta", "eta", "kappa")
DEFAULT_ETA = 1 / 150


@dataclass(frozen=True)
class FitSettings:
    """How to fit. None leaves a choice to the data; `Fit.settings` shows what was chosen."""

    years: range | None = None
    ages: AgeBand | None = None
    exclude_years: frozenset[int] = frozenset()
    method: Literal["mle", "moments", "map", "mcmc"] = "mle"
    exposure: Literal["central", "initial"] = "central"
    likelihood: Literal["poisson", "binomial"] = "poisson"
    t0: int | Literal["first", "last"] = "last"
    zeta: Curve = None  # t0
    eta: Curve = None  # DEFAULT_ETA
    phi: Curve = None  # follows ζ
    psi: Curve = None  # follows η
    half_life: float | Literal["auto"] | None = "auto"  # None weights all years alike
    d: float | Literal["auto"] = "auto"
    merge: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # by the joined name
    factors: tuple[str, ...] | None = None  # every cause but `other`
    smooth: Mapping[str, float] | Literal["auto"] | None = None  # c by parameter; {} for none
    smooth_order: int | None = None  # 1, or with `auto` by cross-validation
    smooth_epsilon: Mapping[str, float] | float = 0.0
    cohort: bool = False
    chains: int = 4
    draws: int = 1000
    seed: int = 1

    @property
    def selection(self) -> Selection:
        return Selection(self.years, self.ages, self.exclude_years)

    def as_text(self) -> dict[str, str]:
        """The settings as a basis records them, which reads back to the same fit."""
        values = {f.name.replace("_", "-"): getattr(self, f.name) for f in fields(self)}
        if self.half_life is None:
            values["half-life"] = "none"
        if self.method != "mcmc":
            del values["chains"], values["draws"]
        return {name: _text(value) for name, value in values.items() if value is not None}


def _text(value: object) -> str:
    match value:
        case bool():
            return str(value).lower()
        case float():
            return repr(float(value)).removesuffix(".0")
        case range():
            return f"{value[0]}-{value[-1]}"
        case frozenset():
            return ",".join(map(str, sorted(value))) or "none"
        case tuple():
            return ",".join(map(_quoted, value)) or "none"
        case Mapping():
            parts = (
                f"{_quoted(name)}="
                + ("+".join(map(_quoted, item)) if isinstance(item, tuple) else _text(item))
                for name, item in value.items()
            )
            return ",".join(parts) or "none"
        case _:
            return str(value)


def _quoted(name: str) -> str:
    """A cause such as `injury, poisoning` holds a character that separates items in the text."""
    return '"{}"'.format(name.replace('"', '""')) if set(name) & set(',;+="') else name
