"""Prints what was traced as SQL that DuckDB 1.1 and later can run.

NULL stands for NaN, and for false. A symbol that varies is one of a mixture's components: it is computed in a
lambda over the list `_components`, where `_c` is the component and `_i` its place from 1.
"""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

from ...models.tracing import LOOPS, NEWTON_STEPS, SETTLED, Symbol, in_order, plain, requirement, steps_of
from ..storage.stored import literal

NAN = "'nan'::DOUBLE"

_TESTS = {"less": "<", "less_equal": "<=", "greater": ">", "greater_equal": ">=", "equal": "="}
_TESTS |= {"not_equal": "<>", "bitwise_and": "AND", "bitwise_or": "OR"}
_OPERATORS = {"add": "+", "subtract": "-", "multiply": "*", "divide": "/"} | _TESTS
_CHEAP = {name: f"({{}} {sign} {{}})" for name, sign in _OPERATORS.items()} | {
    "negative": "(-{})",
    "absolute": "abs({})",
    "maximum": "greatest({}, {})",
    "minimum": "least({}, {})",
    "logical_not": "({} IS NOT TRUE)",
    "where": "CASE WHEN {} THEN {} ELSE {} END",
}


def over_components(expression: str) -> str:
    return f"list_transform(_components, lambda _c, _i: {expression})"


_FORMS = _CHEAP | {
    "power": "pow({}, {})",
    "log": "ln({})",
    "log1p": "ln(1 + {})",
    "arccos": "acos({})",
    "copysign": "(abs({}) * CASE WHEN {} < 0 THEN -1 ELSE 1 END)",
    "segment": "(greatest(least(len(list_filter({1}, lambda _k: _k <= {0})), len({1}) - 1), 1) - 1)",
    "iterate": f"list_reduce(list_resize([{{}}], {NEWTON_STEPS + 1}, 0e0), lambda root, _round: {{}})",
    # A root that has settled is marked by its sign.
    "settle": f"""abs(list_reduce(list_resize([{{}}], {NEWTON_STEPS + 1}, 0e0), lambda root, _round:
        CASE WHEN root > 0 THEN list_transform([{{}}], lambda _next:
            CASE WHEN abs(_next - root) > {SETTLED} * root THEN _next ELSE -_next END)[1] ELSE root END))""",
    # DuckDB's aggregates would pass over a NULL.
    "total": f"list_aggregate({over_components(f'coalesce({{}}, {NAN})')}, 'sum')",
    "greatest": f"list_aggregate({over_components(f'coalesce({{}}, {NAN})')}, 'max')",
    "every": f"(NOT list_contains({over_components('({}) IS TRUE')}, false))",
    "some": f"list_contains({over_components('({}) IS TRUE')}, true)",
}
# In arithmetical operations: what a function costs, and what a column must save. A list saves less.
_FUNCTION, _WORTH_A_COLUMN, _WORTH_A_LIST = 8, 4, 12


def double(number: float) -> str:
    """Without an exponent DuckDB would read a DECIMAL."""
    return repr(float(number)) + ("" if "e" in repr(float(number)) else "e0")


def _constant(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, str):
        return literal(value)
    if math.isfinite(value):
        return f"({double(value)})" if value < 0 else double(value)
    return "NULL" if math.isnan(value) else f"'{value}'::DOUBLE"


def _place(index: Any, names: Mapping[Symbol, str]) -> str:
    """From Python's index to DuckDB's, in whole numbers."""
    if not isinstance(index, Symbol):
        return str(index + (index >= 0))
    if index.function == "add" and index not in names and isinstance(index.arguments[1], int):
        return f"{as_sql(index.arguments[0], names)} + {index.arguments[1] + 1}"
    return f"{as_sql(index, names)} + 1"


def as_sql(value: Any, names: Mapping[Symbol, str] | None = None) -> str:
    """One expression, in which the symbols that have `names` are not spelt out."""
    names = names or {}
    if not isinstance(value, Symbol):
        return _constant(plain(value))
    if value in names or value.function == "variable":
        return names.get(value) or value.arguments[0]
    if value.function == "item":
        return f"{as_sql(value.arguments[0], names)}[{_place(value.arguments[1], names)}]"
    arguments = [as_sql(argument, names) for argument in value.arguments]
    sql = _FORMS.get(value.function, value.function + "({})").format(*arguments)
    return f"CASE WHEN {arguments[0]} {test} THEN {sql} END" if (test := requirement(value)) else sql


def with_segment(value: Any) -> str:
    """One expression for what interpolates, in which the segment is found only once."""
    (segment,) = (symbol for symbol in in_order([value]) if symbol.function == "segment")
    return f"list_transform([{as_sql(segment)}], lambda _left: {as_sql(value, {segment: '_left'})})[1]"


def depths_of(results: list[Any]) -> dict[Symbol, int]:
    """For each symbol that gets a column, how many layers lie between it and the results."""
    symbols = in_order(results)
    has_newton = any(symbol.function in LOOPS for symbol in symbols)
    shared, costs, named = set(steps_of(results, varying=not has_newton)), {}, set()
    for symbol in symbols:
        own = 0 if symbol.function == "variable" else 1 if symbol.function in _CHEAP else _FUNCTION
        costs[symbol] = own + sum(costs[operand] for operand in symbol.operands)
        if symbol in shared and costs[symbol] >= (_WORTH_A_LIST if symbol.varies else _WORTH_A_COLUMN):
            named.add(symbol)
            costs[symbol] = 0
    above: dict[Symbol, int] = defaultdict(int)
    for symbol in reversed(symbols):
        above[symbol] += symbol in named
        for operand in symbol.operands:
            above[operand] = max(above[operand], above[symbol])
    return {symbol: above[symbol] for symbol in symbols if symbol in named}


def _is_test(value: Any) -> bool:
    if not isinstance(value, Symbol):
        return isinstance(value, bool)
    is_chosen = value.function == "where" and _is_test(value.arguments[1])
    return is_chosen or value.function in (*_TESTS, "logical_not", "every", "some")


def computed_by_case(rows: str, cases: Mapping[str, Mapping[str, Any]], inputs: Iterable[str] = ()) -> str:
    """Adds the columns that are traced for the case, a condition in SQL, that holds for a row.
    The columns `inputs` are not needed afterwards.

    Shared steps become columns of nested subqueries. Planning time grows with their number, so the cases
    share them. A condition on these columns would be pushed down through the steps, doubling at each.
    """
    layers: dict[int, dict[str, dict[str, list[str]]]] = defaultdict(lambda: defaultdict(dict))
    for case, columns in cases.items():
        names: dict[Symbol, str] = {}
        depths = depths_of(list(columns.values()))
        steps = []
        for symbol, depth in depths.items():
            kind = "segment" if symbol.function == "segment" else "test" if _is_test(symbol) else "step"
            stem = f"_{kind}{'s' * symbol.varies}{depth}_"
            column = stem + str(sum(name.startswith(stem) for name in names.values()))
            steps.append((depth, column, symbol, as_sql(symbol, names)))
            names[symbol] = column + "[_i]" * symbol.varies
        steps += [(0, column, value, as_sql(value, names)) for column, value in columns.items()]
        for depth, column, value, sql in steps:
            varies = isinstance(value, Symbol) and value.varies
            layers[depth][column].setdefault(over_components(sql) if varies else sql, []).append(case)
    ordered = [layers[depth] for depth in sorted(layers, reverse=True)]
    texts = [", ".join(f"{_by_case(ways)} AS {name}" for name, ways in layer.items()) for layer in ordered]
    live = list(inputs)
    for number, (layer, text) in enumerate(zip(ordered, texts, strict=True), 1):
        later = set(re.findall(r"\w+", " ".join(texts[number:])))
        spent = [column for column in live if column not in later]
        live = [column for column in (*live, *layer) if column not in spent]
        left_out = ", ".join(spent)
        rows = f"SELECT *{f' EXCLUDE ({left_out})' if spent else ''}, {text} FROM ({rows})"
    return rows


def _by_case(cases_of: Mapping[str, list[str]]) -> str:
    """The other cases' expressions are not evaluated, so they cannot fail on a row's numbers."""
    if list(cases_of.values()) == [["true"]]:
        return next(iter(cases_of))
    return f"CASE {' '.join(f'WHEN {_any(cases)} THEN {sql}' for sql, cases in cases_of.items())} END"


def _any(conditions: list[str]) -> str:
    return " OR ".join(conditions)


def computed(rows: str, **columns: Any) -> str:
    return computed_by_case(rows, {"true": columns})
