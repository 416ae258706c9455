"""What was traced, as plain Python: for one state without NumPy's overhead, and for export."""

import math
from bisect import bisect
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from textwrap import indent
from typing import Any

from .tracing import LOOPS, NEWTON_STEPS, SETTLED, Symbol, plain, requirement, steps_of

_OPERATORS = {
    **{"add": "+", "subtract": "-", "multiply": "*", "divide": "/", "power": "**"},
    **{
        "less": "<",
        "less_equal": "<=",
        "greater": ">",
        "greater_equal": ">=",
        "equal": "==",
        "not_equal": "!=",
    },
    **{"bitwise_and": "and", "bitwise_or": "or"},
}
_FORMS = {name: f"({{}} {sign} {{}})" for name, sign in _OPERATORS.items()} | {
    "negative": "(-{})",
    "logical_not": "(not {})",
    "where": "({1} if {0} else {2})",
    "item": "{}[{}]",
    "segment": "(min(max(bisect({1}, {0}), 1), len({1}) - 1) - 1)",
}
_RENAMED = {"absolute": "abs", "maximum": "max", "minimum": "min", "arccos": "acos"}
FROM_MATH = ("acos", "cbrt", "copysign", "cos", "exp", "inf", "log", "log1p", "nan", "sqrt")


@dataclass(frozen=True)
class Iteration:
    """Starts `root` at `start`, replaces it by `update` until it settles, and calls that `name`."""

    name: str
    start: str
    update: str


@dataclass(frozen=True)
class Formula:
    """Named steps and a result, as expressions that need only `FROM_MATH` and `bisect`."""

    steps: tuple[tuple[str, str] | Iteration, ...]
    result: str

    @classmethod
    def of(cls, traced: Any) -> "Formula":
        names: dict[Symbol, str] = {}

        def text(value: Any) -> str:
            if not isinstance(value, Symbol):
                return f"({written})" if (written := repr(plain(value))).startswith("-") else written
            if value in names or value.function == "variable":
                return names.get(value) or value.arguments[0]
            arguments = [text(argument) for argument in value.arguments]
            if value.function in _FORMS:
                written = _FORMS[value.function].format(*arguments)
            else:
                written = f"{_RENAMED.get(value.function, value.function)}({', '.join(arguments)})"
            return (
                f"({written} if {arguments[0]} {test} else nan)" if (test := requirement(value)) else written
            )

        steps = []
        for number, step in enumerate(steps_of([traced]), 1):
            name = f"step{number}"
            is_loop = step.function in LOOPS
            steps.append(Iteration(name, *map(text, step.arguments)) if is_loop else (name, text(step)))
            names[step] = name
        return cls(tuple(steps), text(traced))

    def statements(self) -> Iterator[str]:
        """Those of the steps."""
        for step in self.steps:
            if isinstance(step, Iteration):
                yield f"root = {step.start}"
                yield (
                    f"for _ in range({NEWTON_STEPS}):\n    last, root = root, {step.update}\n"
                    f"    if not abs(root - last) > {SETTLED} * abs(root): break"
                )
                yield f"{step.name} = root"
            else:
                yield " = ".join(step)

    def compiled(self, parameters: Sequence[str], constants: Sequence[str] = ()) -> Callable[..., Any]:
        """A function of the `constants`, which gives the function of the `parameters`."""
        lines = [
            f"def bound({', '.join(constants)}):",
            f" def function({', '.join(parameters)}):",
            *(indent(statement, "  ") for statement in (*self.statements(), f"return {self.result}")),
            " return function",
        ]
        known: dict[str, Any] = {name: getattr(math, name) for name in FROM_MATH} | {"bisect": bisect}
        exec("\n".join(lines), known)
        return known["bound"]
