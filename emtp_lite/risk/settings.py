"""How a study is run, as against what it is about."""

import math
from dataclasses import dataclass
from typing import Literal, get_args

from emtp_lite.core.errors import InputError, Problem

Estimator = Literal["sobol", "paper", "plain"]


@dataclass(frozen=True, kw_only=True)
class Settings:
    """seed: fixes every number of the result.

    precision: the relative half-width of the 95 % interval, to be reached on every winding.
    step_ns: the time step. By default, 20 ns for lines with towers tall enough, or else 10 ns.
    estimator: "sobol" (importance sampling), "paper" (whole lives) or "plain" (unscreened).
    max_simulations: where to give up on the precision.
    reliabilities: those in service for which to give test voltages.
    window_factor: simulates every stroke this many times as long, as a check.
    """

    seed: int = 1
    precision: float = 0.05
    step_ns: float | None = None
    estimator: Estimator = "sobol"
    max_simulations: int = 300_000
    reliabilities: tuple[float, ...] = (0.95, 0.998)
    window_factor: float = 1.0

    @property
    def step_s(self) -> float | None:
        return self.step_ns and self.step_ns / 1e9

    def __post_init__(self) -> None:
        step_ns = self.step_ns
        rules = {
            "seed": (isinstance(self.seed, int) and self.seed >= 0, "a whole number, 0 or more"),
            "precision": (0 < self.precision < 1, "a share between 0 and 1: 0.05 means 5 %"),
            "step_ns": (step_ns is None or 0.1 <= step_ns <= 1000, "a step of 0.1 to 1000 ns"),
            "estimator": (self.estimator in get_args(Estimator), "sobol, paper or plain"),
            "max_simulations": (1 <= self.max_simulations <= 10**7, "1 to 10,000,000"),
            "reliabilities": (all(0 < r < 1 for r in self.reliabilities), "shares between 0 and 1"),
            "window_factor": (1 <= self.window_factor < math.inf, "a factor of 1 or more"),
        }
        problems = [
            Problem(name.replace("_", " "), f"it is {getattr(self, name)}", f"Give {wanted}")
            for name, (holds, wanted) in rules.items()
            if not holds
        ]
        if problems:
            raise InputError(problems)
