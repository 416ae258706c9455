"""A long calculation as one expression, which costs nothing where its list is NULL, and can stand in a loop.

Each step is a lambda that adds fields to the structs of a list. The steps follow each other and do not nest,
since DuckDB takes twice as long to bind each further level.
"""

import re
from typing import Any

from ....models.tracing import Symbol, variable
from ..formulas import as_sql, depths_of, over_components
from .queries import each, struct


class Steps:
    """`item` names the lambdas' parameter. Expressions may be SQL or traced."""

    def __init__(self, item: str) -> None:
        self._item, self._layers = item, list[dict[str, str]]()

    def __getitem__(self, name: str) -> Any:
        return variable(f"{self._item}.{name}")

    def of_component(self, name: str) -> Any:
        return variable(f"{self._item}.{name}[_i]", varies=True)

    def add(self, **fields: Any) -> None:
        """They may use the fields of earlier calls. What they share gets steps of its own."""
        names: dict[Symbol, str] = {}
        depths = depths_of([value for value in fields.values() if isinstance(value, Symbol)])
        layers: list[dict[str, str]] = [{} for _ in range(max(depths.values(), default=0) + 1)]

        def written(value: Any) -> str:
            sql = value if isinstance(value, str) else as_sql(value, names)
            return over_components(sql) if isinstance(value, Symbol) and value.varies else sql

        for number, (symbol, depth) in enumerate(depths.items()):
            name = f"step{len(self._layers)}_{number}"
            layers[depth][name] = written(symbol)
            names[symbol] = f"{self._item}.{name}" + "[_i]" * symbol.varies
        layers[0] = {name: written(value) for name, value in fields.items()}
        self._layers += filter(None, reversed(layers))

    def applied_to(self, items: str, result: str) -> str:
        """The list of each item's `result`. A field is carried only as far as it is needed."""
        lambdas = [result]
        for layer in reversed(self._layers):
            needed = dict.fromkeys(re.findall(rf"\b{self._item}\.(\w+)", lambdas[-1]))
            lambdas.append(struct(**{name: layer.get(name, f"{self._item}.{name}") for name in needed}))
        for body in reversed(lambdas):
            items = each(items, self._item, body)
        return items
