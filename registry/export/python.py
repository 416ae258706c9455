"""One fit as a Python function that needs only the standard library."""

import ast
import textwrap
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from ...answers.dense_mixture import DenseFit
from ...answers.fit import Fit
from ...answers.mixture import MixtureFit, mass_fractions
from ...answers.turns import is_density
from ...models.domain import Domain
from ...models.formula import FROM_MATH, Formula
from ...models.method import METHOD
from ...models.mixture.excess_volume import Blend, as_polynomials
from ...models.tracing import variable
from ...schemas.errors import InputError
from . import dense_python
from .description import Description
from .notes import notes, sources, with_comments

_T, _P, _DOMAIN = variable("T"), variable("P"), Domain.of_symbols("KNOTS", "LOWEST", "HIGHEST")

_MODULE = '''\
from bisect import bisect
from math import {functions}

# Temperature (K), lowest and highest pressure (Pa). The edges run straight from each knot to the next.
DOMAIN = {knots}
KNOTS, LOWEST, HIGHEST = zip(*DOMAIN)
CHECK_POINT = {check}  # the arguments of density(), and its result
{definitions}

def density({parameters}):
    """Density in kg/m3 at T in K and P in Pa{fractions}. Raises ValueError outside the domain."""
    if not in_domain(T, P):
        raise ValueError(f"{{T}} K and {{P}} Pa lie outside the domain of this fit")
{body}
    if not {is_density}:
        raise ValueError(f"this fit gives no density at {{T}} K and {{P}} Pa")
    return result


if __name__ == "__main__":
    print(density(*CHECK_POINT[:-1]), "should be", CHECK_POINT[-1])
'''

_COMPOSITION = '''

COMPONENTS = {names!r}  # the order of x
X = {x!r}
PLACES = {places!r}  # of each of them in the equation


def checked(x):
    """All the mole fractions, in the order of the equation. The last may be left out."""
    if x is None:
        raise ValueError(f"give the mole fractions x of {{COMPONENTS}}")
    x = [*x] if hasattr(x, "__len__") else [x]
    if len(x) == len(COMPONENTS) - 1:
        x.append(max(1 - sum(x), 0))
    if not (len(x) == len(COMPONENTS) and min(x) >= 0 and abs(sum(x) - 1) <= {tolerance}):
        raise ValueError(f"x needs mole fractions of {{COMPONENTS}}, none negative, that add up to 1")
    x = [share / sum(x) for share in x]
    ordered = [share for _, share in sorted(zip(PLACES, x))]
    if not covers(*ordered):
        raise ValueError(f"the mole fractions {{x}} lie outside the domain of this fit")
    return ordered
'''

_OUTSIDE_THE_LIQUID = """\
if not is_liquid(T, P, {fractions}):
    raise ValueError(
        f"{{T}} K and {{P}} Pa lie outside the domain of this fit: the mixture may boil, "
        "or the fit of a component does not hold"
    )"""


def _indented(lines: Iterable[str]) -> str:
    return textwrap.indent("\n".join(lines), "    ")


def _one_to_a_line(items: Iterable[object]) -> str:
    return "[\n" + "".join(f"    {item!r},\n" for item in items) + "]"


def _statements(formula: Formula, values: Mapping[str, object]) -> Iterator[str]:
    yield from (f"{name} = {value!r}" for name, value in values.items())
    for statement in (*formula.statements(), f"result = {formula.result}"):
        yield ast.unparse(ast.parse(statement))  # with no needless brackets


def _equation(fit: Fit) -> Iterator[str]:
    formula = fit.model.formula(fit.coefficients)
    assert formula is not None
    return _statements(formula, fit.coefficients | ({} if fit.model.liquid_only else {"phase": fit.phase}))


def _function(signature: str, statements: Iterable[str]) -> str:
    return f"\n\ndef {signature}:\n{_indented([*statements, 'return result'])}\n"


def _rule(signature: str, traced: Any) -> str:
    """One of the rules by which the registry itself answers."""
    return _function(signature, _statements(Formula.of(traced), {}))


def _as_named(description: Description, values: Iterable[object]) -> tuple[object, ...]:
    """From the order of the fluid's id to that of the user's names."""
    return tuple(value for _, value in sorted(zip(description.order, values, strict=True)))


def _composition(description: Description, fractions: str) -> str:
    fit, facts = description.fit, description.facts
    checked = _COMPOSITION.format(
        names=_as_named(description, (component["name"] for component in facts["components"])),
        x=facts["mole_fractions"] and _as_named(description, facts["mole_fractions"]),
        places=_as_named(description, range(len(facts["components"]))),
        tolerance=METHOD.fraction_sum_tolerance,
    )
    return checked + _rule(f"covers({fractions})", fit.covers(_symbols(fractions)))


def _symbols(names: str) -> Any:
    return np.array([variable(name) for name in names.split(", ")], object)


def _parts(fit: MixtureFit, fractions: str) -> str:
    liquids = (
        _function(f"liquid_{number}(T, P)", _equation(liquid))
        for number, liquid in enumerate(fit.liquids, 1)
        if liquid
    )
    is_liquid = fit.is_liquid(_T, _P, _symbols(fractions))
    return "".join(liquids) + _rule(f"is_liquid(T, P, {fractions})", is_liquid)


def _blend(fit: MixtureFit, fractions: str) -> Iterator[str]:
    """The coefficients are its own and those of its pairs, and each v is a liquid's specific volume."""
    values: dict[str, Any] = {f"M{i}": mass for i, mass in enumerate(fit.molar_masses.tolist(), 1)}
    w = mass_fractions(_symbols(fractions), map(variable, values))
    for term, value in fit.terms:
        values[term.name] = values.get(term.name, 0.0) + value
    yield _OUTSIDE_THE_LIQUID.format(fractions=fractions)
    numbered = list(enumerate(fit.liquids, 1))
    yield from (f"v{i} = 1 / liquid_{i}(T, P)" for i, liquid in numbered if liquid)
    blend = Blend(w, [variable(f"v{i}") if liquid else 0.0 for i, liquid in numbered], fit.solutes, _T, _P)
    polynomials = as_polynomials((term, variable(term.name)) for term in dict(fit.terms))
    yield from _statements(Formula.of(1 / blend.volume(polynomials)), values)


def to_python(description: Description) -> str:
    fit, facts = description.fit, description.facts
    check, size = facts["check_point"], len(facts["components"])
    if facts["rank"] is None or not (fit.model.builds_on_components or fit.model.formula(fit.coefficients)):
        raise InputError(
            f"This {fit.model.name} fit is kept for the record and never chosen for a density, so it is not "
            "exported as a function. Use --format json."
        )
    if not check:
        raise InputError(f"This {fit.model.name} fit gives no density in its domain. Use --format json.")
    takes_x = fit.model.has_mixing_rules and size > 1
    fractions = ", ".join(f"x{i}" for i in range(1, size + 1))
    definitions = _rule("in_domain(T, P)", _DOMAIN.contains(_T, _P))
    definitions += _composition(description, fractions) if takes_x else ""
    body = [f"{fractions} = checked(x)"] * takes_x
    if isinstance(fit, MixtureFit):
        definitions += _parts(fit, fractions)
        body += _blend(fit, fractions)
    elif isinstance(fit, DenseFit):
        definitions += "".join(_rule(*each) for each in dense_python.rules()) + dense_python.mixing(fit)
        body += [f"result = mixed(T, P, [{fractions}])"]
    else:
        body += _equation(fit)
    x = [_as_named(description, check["mole_fractions"])] if takes_x else []
    module = _MODULE.format(
        knots=_one_to_a_line(tuple(knot.values()) for knot in facts["domain"]["knots"]),
        check=(check["temperature_k"], check["pressure_pa"], *x, check["density_kg_m3"]),
        functions=", ".join(FROM_MATH),
        is_density=Formula.of(is_density(variable("result"))).result,
        definitions=definitions,
        parameters="T, P" + ", x=X" * takes_x,
        fractions=", and mole fractions x" * takes_x,
        body=_indented(body),
    )
    return with_comments(module, notes(facts), sources(facts))
