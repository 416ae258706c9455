"""Runs NumPy code on symbols, and so records what it computes.

An equation or a rule is written once, for arrays. Its forms for plain numbers, for exported Python and for
SQL are printed from the record. Code that is to be traced may use arithmetic, comparisons, `&`, `|`, the
NumPy functions listed below, and the functions of this module. It cannot branch on a symbol with `if`.
"""

import operator
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import reduce
from typing import Any
from weakref import WeakValueDictionary

import numpy as np

NEWTON_STEPS = 40  # at most
# Convergence is quadratic, so the error left by a relative step this small is below rounding.
SETTLED = 1e-9
# In SQL the first always takes every step, as the releases that must keep their last bit did.
LOOPS = ("iterate", "settle")

_FUNCTIONS = {
    *("add", "subtract", "multiply", "divide", "power", "negative", "absolute", "maximum", "minimum"),
    *("sqrt", "cbrt", "exp", "log", "log1p", "cos", "arccos", "copysign", "where"),
    *("less", "less_equal", "greater", "greater_equal", "equal", "not_equal"),
    *("bitwise_and", "bitwise_or", "logical_not"),
}
_IN_OTHER_TERMS = {
    "square": lambda x: x * x,
    "sign": lambda x: np.copysign(1.0, x),
    "ones_like": lambda _: 1.0,
    "zeros_like": lambda _: 0.0,
    "interp": lambda *arguments: _interpolated(*arguments),
}
# What leaves the other argument as it is: on the left, and on the right.
_NEUTRAL = {
    "add": (0, 0),
    "subtract": (None, 0),
    "multiply": (1, 1),
    "divide": (None, 1),
    "power": (None, 1),
    "bitwise_and": (True, True),
    "bitwise_or": (False, False),
}
_MADE: "WeakValueDictionary[tuple[Any, ...], Symbol]" = WeakValueDictionary()


def _operator(name: str, reflected: bool = False) -> Callable[..., Any]:
    return lambda *arguments: _applied(name, *(reversed(arguments) if reflected else arguments))


class Symbol:
    """A variable, or a function of symbols and constants. What is computed twice is one and the same symbol.

    It `varies` if it depends on the variable of a loop: Newton's iterate, or a component's place.
    """

    __slots__ = ("__weakref__", "arguments", "function", "varies")

    def __init__(self, function: str, arguments: tuple[Any, ...], varies: bool) -> None:
        self.function, self.arguments, self.varies = function, arguments, varies

    __add__, __radd__ = _operator("add"), _operator("add", True)
    __sub__, __rsub__ = _operator("subtract"), _operator("subtract", True)
    __mul__, __rmul__ = _operator("multiply"), _operator("multiply", True)
    __truediv__, __rtruediv__ = _operator("divide"), _operator("divide", True)
    __pow__, __rpow__ = _operator("power"), _operator("power", True)
    __and__, __rand__ = _operator("bitwise_and"), _operator("bitwise_and", True)
    __or__, __ror__ = _operator("bitwise_or"), _operator("bitwise_or", True)
    __neg__, __invert__, __getitem__ = _operator("negative"), _operator("logical_not"), _operator("item")
    __lt__, __le__ = _operator("less"), _operator("less_equal")
    __gt__, __ge__ = _operator("greater"), _operator("greater_equal")
    __eq__, __ne__, __hash__ = _operator("equal"), _operator("not_equal"), object.__hash__
    __iter__ = None

    def __bool__(self) -> bool:
        raise TypeError("traced code cannot branch on a symbol; use numpy.where")

    def __array_ufunc__(self, function: np.ufunc, _: str, *arguments: Any) -> Any:
        return self.__array_function__(function, (), arguments, {})

    def __array_function__(self, function: Any, _: Any, arguments: tuple[Any, ...], options: Any) -> Any:
        if function.__name__ in _IN_OTHER_TERMS:
            return _IN_OTHER_TERMS[function.__name__](*arguments)
        if options or function.__name__ not in _FUNCTIONS:
            raise NotImplementedError(f"numpy.{function.__name__} cannot be traced")
        return _applied(function.__name__, *arguments)

    @property
    def real(self) -> "Symbol":
        return self

    def all(self) -> bool:
        """Nothing is known to hold for every state, so no shortcut is taken."""
        return False

    @property
    def operands(self) -> list["Symbol"]:
        return [argument for argument in self.arguments if isinstance(argument, Symbol)]


def _symbol(function: str, *arguments: Any, varies: bool) -> Any:
    key = (function, varies, *(id(a) if isinstance(a, Symbol) else (type(a), a) for a in arguments))
    if (symbol := _MADE.get(key)) is None:
        symbol = _MADE[key] = Symbol(function, arguments, varies)
    return symbol


def plain(value: Any) -> Any:
    """NumPy's numbers as Python's, and its arrays as tuples."""
    value = value.tolist() if isinstance(value, np.ndarray | np.generic) else value
    return tuple(value) if isinstance(value, list) else value


def _applied(function: str, *given: Any) -> Any:
    arguments = [plain(argument) for argument in given]
    known = [not isinstance(argument, Symbol) for argument in arguments]
    for place, neutral in enumerate(_NEUTRAL.get(function, ())):
        if known[place] and arguments[place] == neutral:
            return arguments[1 - place]
        if known[place] and isinstance(neutral, bool):
            return not neutral
    if function == "where" and known[0]:
        return arguments[1 if arguments[0] else 2]
    if function == "power" and known[1] and arguments[1] == 0:
        return 1.0
    return _symbol(function, *arguments, varies=any(isinstance(a, Symbol) and a.varies for a in arguments))


def _interpolated(at: Any, knots: Any, values: Any) -> Any:
    """Both lists must be symbols."""
    left = _applied("segment", at, knots)  # the place of the knot that starts the nearest segment
    share = np.minimum(np.maximum((at - knots[left]) / (knots[left + 1] - knots[left]), 0), 1)
    return values[left] + share * (values[left + 1] - values[left])


def variable(name: str, varies: bool = False) -> Any:
    """`name` is printed as it stands."""
    return _symbol("variable", name, varies=varies)


class Variables(Mapping[str, Any]):
    """Symbols in the place of a fit's coefficients, or of the method's constants."""

    def __init__(self, names: Iterable[str], text: Callable[[str], str] = str, varies: bool = False) -> None:
        self._names, self._text, self._varies = dict.fromkeys(names), text, varies

    def __getitem__(self, name: str) -> Any:
        if name not in self._names:
            raise KeyError(name)
        return variable(self._text(name), self._varies)

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)


def is_traced(value: Any) -> bool:
    return isinstance(value, Symbol)


def pick(condition: Any, chosen: Any, otherwise: Any) -> Any:
    """`numpy.where` for a fact of a fit or of a component, which only in SQL is not known beforehand."""
    return (
        np.where(condition, chosen, otherwise) if is_traced(condition) else chosen if condition else otherwise
    )


def either(condition: Any, chosen: Callable[[], Any], otherwise: Callable[[], Any]) -> Any:
    """`pick`, which computes only what is needed."""
    return (
        pick(condition, chosen(), otherwise())
        if is_traced(condition)
        else (chosen if condition else otherwise)()
    )


def _over_components(name: str, combine: Callable[[Any, Any], Any]) -> Callable[[Iterable[Any]], Any]:
    def reduction(values: Iterable[Any]) -> Any:
        first, *others = values
        # In SQL the number of components is not known, and one that varies stands for them all.
        if is_traced(first) and first.varies:
            return _symbol(name, first, varies=False)
        return reduce(combine, others, first)

    return reduction


total = _over_components("total", operator.add)
every = _over_components("every", operator.and_)
some = _over_components("some", operator.or_)
greatest = _over_components("greatest", np.maximum)


def newton(
    evaluate: Callable[[Any], tuple[Any, ...]], start: Any, stops_early: bool = False
) -> tuple[Any, ...]:
    """`evaluate` gives the step as a share of its argument, and whatever else it found on the way.

    The result is the root, where that has settled, and those other findings. A root that `stops_early`
    must be above 0.
    """
    if is_traced(start):
        root = variable("root", varies=True)
        root = _symbol(LOOPS[stops_early], start, root - root * evaluate(root)[0], varies=False)
        step, *findings = evaluate(root)
        return root, ~(np.abs(step) > SETTLED), *findings
    root, unsettled, findings = start, np.ones(len(start), bool), []
    for _ in range(NEWTON_STEPS):
        step, *findings = evaluate(root)
        root, unsettled = root - root * step, np.abs(step) > SETTLED
        if not unsettled.any():
            break
    return root, ~unsettled, *findings


def in_order(results: Iterable[Any]) -> list[Symbol]:
    """All that the results are computed from, each once and after its operands."""
    found: dict[Symbol, None] = {}

    def visit(symbol: Symbol) -> None:
        if symbol not in found:
            for operand in symbol.operands:
                visit(operand)
            found[symbol] = None

    for result in filter(is_traced, results):
        visit(result)
    return list(found)


def _is_never_negative(value: Any) -> bool:
    if not isinstance(value, Symbol):
        return value >= 0
    tests = {"maximum": any, "minimum": all, "multiply": all, "add": all}
    if value.function in tests:
        return tests[value.function](map(_is_never_negative, value.arguments))
    return value.function in ("absolute", "exp", "sqrt")


def requirement(symbol: Symbol) -> str | None:
    """What its first argument must be to stay in range. NumPy then gives NaN, but Python and SQL fail."""
    first, last = symbol.arguments[0], symbol.arguments[-1]
    is_root = symbol.function == "sqrt" or (symbol.function == "power" and (is_traced(last) or last % 1))
    if symbol.function == "log":
        return "> 0"
    if (is_root or symbol.function == "log1p") and not _is_never_negative(first):
        return ">= 0" if is_root else "> -1"
    return None


def steps_of(results: Iterable[Any], varying: bool = False) -> list[Symbol]:
    """What is worth a name, in order: that which is used twice, or in each round of a loop.

    What varies within a loop is left out, unless `varying`.
    """
    results = list(filter(is_traced, results))
    symbols = in_order(results)
    uses = dict.fromkeys(symbols, 0) | dict.fromkeys(results, 1)
    for symbol in symbols:
        for operand in symbol.operands:
            is_checked = operand is symbol.arguments[0] and requirement(symbol) is not None
            uses[operand] += 2 if is_checked or (symbol.varies and not operand.varies) else 1
    return [
        symbol
        for symbol in symbols
        if symbol.function in LOOPS
        or (uses[symbol] > 1 and symbol.function != "variable" and (varying or not symbol.varies))
    ]
