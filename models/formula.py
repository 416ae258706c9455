"""A model's density as text, from which the SQL macro and the exported Python function are both written."""

from dataclasses import dataclass

NEWTON_STEPS = 40  # at most in NumPy, and always in generated code


@dataclass(frozen=True)
class Iteration:
    """Starts `variable` at `start`, then replaces it by `update` a fixed number of times."""

    variable: str
    start: str
    update: str
    count: int = NEWTON_STEPS


@dataclass(frozen=True)
class Formula:
    """Named steps that end in the density, kg/m³.

    An expression is Python: arithmetic, comparisons, `and`, `or`, `a if test else b`, the functions `log`,
    `exp`, `sqrt`, `cbrt`, `cos`, `acos`, `abs`, `min` and `max`, and `nan` for no answer. It may use `T` (K),
    `P` (Pa), the fit's coefficients, earlier steps, `phase` (the fit's, compared with a string) and, with
    mixing rules, `x1`, `x2`, … No step may leave the range of its function at a state inside the domain.
    """

    steps: tuple[tuple[str, str] | Iteration, ...]
    result: str
