"""Translates the models' formulas into SQL that DuckDB 1.1 and later can run."""

import ast
from collections.abc import Iterable, Mapping

from ..models.base import Model
from ..models.formula import Iteration
from .stored import literal

_OPERATORS = {
    ast.Add: "+",
    ast.Sub: "-",
    ast.Mult: "*",
    ast.Div: "/",
    ast.USub: "-",
    ast.And: "AND",
    ast.Or: "OR",
    ast.Lt: "<",
    ast.LtE: "<=",
    ast.Gt: ">",
    ast.GtE: ">=",
    ast.Eq: "IS NOT DISTINCT FROM",
    ast.NotEq: "IS DISTINCT FROM",
}
_FUNCTIONS = {"log": "ln", "min": "least", "max": "greatest"}
_GIVEN = {"T": "_t", "P": "_p", "phase": "_phase", "nan": "NULL"}


def _sql(node: ast.expr, names: Mapping[str, str]) -> str:
    match node:
        case ast.Constant(value=str(text)):
            return literal(text)
        case ast.Constant(value=int(number) | float(number)):
            # Without an exponent DuckDB would read a DECIMAL.
            return repr(float(number)) + ("" if "e" in repr(float(number)) else "e0")
        case ast.Name(id=name):
            return names.get(name) or f"coalesce(_values[list_position(_names, {literal(name)})], 0)"
        case ast.BinOp(left=left, op=ast.Pow(), right=right):
            return f"pow({_sql(left, names)}, {_sql(right, names)})"
        case ast.BinOp(left=left, op=op, right=right) | ast.Compare(left=left, ops=[op], comparators=[right]):
            return f"({_sql(left, names)} {_OPERATORS[type(op)]} {_sql(right, names)})"
        case ast.UnaryOp(op=op, operand=operand):
            return f"({_OPERATORS[type(op)]} {_sql(operand, names)})"
        case ast.BoolOp(op=op, values=values):
            return "(" + f" {_OPERATORS[type(op)]} ".join(_sql(value, names) for value in values) + ")"
        case ast.IfExp(test=test, body=body, orelse=otherwise):
            return f"CASE WHEN {_sql(test, names)} THEN {_sql(body, names)} ELSE {_sql(otherwise, names)} END"
        case ast.Call(func=ast.Name(id=function), args=arguments):
            return f"{_FUNCTIONS.get(function, function)}({', '.join(_sql(a, names) for a in arguments)})"
    raise NotImplementedError(f"a formula cannot hold {ast.unparse(node)}")


def _translate(expression: str, names: Mapping[str, str]) -> str:
    return _sql(ast.parse(expression, mode="eval").body, names)


def _by_model(expressions: Mapping[str, str]) -> str:
    branches = " ".join(f"WHEN {literal(model)} THEN {sql}" for model, sql in expressions.items())
    return f"CASE _model {branches} END"


def with_density(rows: str, models: Iterable[Model]) -> str:
    """Adds `_density` to a query that gives `_model`, `_names`, `_values`, `_phase`, `_t` and `_p`.

    Step n of every model shares one column, `_s{n}`, in a subquery of its own.
    """
    layers: list[dict[str, str]] = []
    results = {}
    for model in models:
        if (formula := model.formula()) is None:
            continue
        names = dict(_GIVEN)
        for number, step in enumerate(formula.steps):
            if isinstance(step, Iteration):
                name, start = step.variable, _translate(step.start, names)
                update = _translate(step.update, names | {name: "_x"})
                turns = f"list_resize([{start}], {step.count + 1}, 0e0)"
                sql = f"list_reduce({turns}, lambda _x, _turn: {update})"
            else:
                name, sql = step[0], _translate(step[1], names)
            if number == len(layers):
                layers.append({})
            layers[number][model.name] = sql
            names[name] = f"_s{number}"
        results[model.name] = _translate(formula.result, names)
    for number, layer in enumerate(layers):
        rows = f"SELECT *, {_by_model(layer)} AS _s{number} FROM ({rows})"
    return f"SELECT *, {_by_model(results)} AS _density FROM ({rows})"
