"""What an exported `helmholtz_mixture` needs besides the frame that `python` gives it."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ...answers.dense_mixture import DenseFit
from ...models.fluid.residual import NAMES
from ...models.method import METHOD
from ...models.mixture import members, multi_fluid, stability
from ...models.mixture.multi_fluid import ADJUSTED, DEPARTURES
from ...models.mixture.stability import Phase, Side
from ...models.saturation import wagner
from ...models.tracing import Variables, variable

_OF_A_MEMBER = ("Tc", "Pc", *wagner.POWERS, "rhoc", "M")

_MIXING = '''

MEMBERS = {members}
# By the places of two members
PAIRS = {pairs}


def side(T, P, z, is_liquid):
    """Michelsen's test: below 0 if that phase would split. Also gives the phase's packing."""
    root_A, own_B, K = ([f(c, T, P) for c in MEMBERS] for f in (root_of_A, covolume, raoult_K))

    def phase(y, liquid):
        weighted = [share * each for share, each in zip(y, root_A)]
        pull = [sum(weighted)] * len(y)
        for (a, b), p in PAIRS.items():
            pull[a], pull[b] = pull[a] - p["k"] * weighted[b], pull[b] - p["k"] * weighted[a]
        A, B = sum(w * each for w, each in zip(weighted, pull)), sum(s * b for s, b in zip(y, own_B))
        Z = compression(A, B, liquid)
        return [log_fugacity(*own, A, B, Z) for own in zip(y, pull, root_A, own_B)], packing(B, Z)

    feed, own = phase(z, is_liquid)
    amounts = [share * (k if is_liquid else 1 / k) for share, k in zip(z, K)]
    for _ in range({rounds}):
        y = [max(each / sum(amounts), {trace}) for each in amounts]
        trial, other = phase(y, not is_liquid)
        amounts = list(map(next_trial, y, feed, trial))
    return margin(sum(s * (t - f) for s, f, t in zip(y, feed, trial)), own, other), own


def mixed(T, P, x):
    """Within a few per cent of the bubble or the dew pressure, the phase is only likely."""
    z = [max(share, {trace}) for share in x]
    sides = *side(T, P, z, True), *side(T, P, z, False)
    if not is_one_phase(*sides):
        raise ValueError(f"{{T}} K and {{P}} Pa lie outside the domain of this fit: it is two phases there")
    if not all(may_be_dissolved(share, c["T_melt"], T) for share, c in zip(z, MEMBERS)):
        raise ValueError(f"{{T}} K lies outside the domain of this fit: a component would freeze out")
    n = {{name: sum(share * c[name] for share, c in zip(z, MEMBERS)) for name in MEMBERS[0]}}
    n.update({{name: sum(z[a] * z[b] * p[name] for (a, b), p in PAIRS.items()) for name in {departures}}})
    T_r = sum(share**2 * c["Tc"] for share, c in zip(z, MEMBERS))
    v_r = sum(share**2 / c["rhoc"] for share, c in zip(z, MEMBERS))
    for (a, b), p in PAIRS.items():
        T_r += cross_temperature(z[a], z[b], p, MEMBERS[a], MEMBERS[b])
        v_r += cross_volume(z[a], z[b], p, MEMBERS[a], MEMBERS[b])
    return n["M"] / v_r * reduced_density(n, T_r / T, v_r, T, P, is_dense(*sides))
'''


def _fields(record: str, names: Any) -> Variables:
    return Variables(names, lambda name: f"{record}[{name!r}]")


def rules() -> Iterator[tuple[str, Any]]:
    """The signature of each function that `mixing` calls, and what it computes."""
    T, P, A, B, Z, y, xa, xb = map(variable, (*"TPABZy", "xa", "xb"))
    own = stability.molecules(_fields("c", _OF_A_MEMBER), T, P)
    yield from zip((f"{name}(c, T, P)" for name in ("root_of_A", "covolume", "raoult_K")), own, strict=True)
    yield "compression(A, B, is_liquid)", stability.compression(A, B, variable("is_liquid"))
    phase = stability.phase_at(y, variable("pull"), variable("root_A"), variable("own_B"), A, B, Z)
    yield "log_fugacity(y, pull, root_A, own_B, A, B, Z)", phase.log_fugacity
    yield "packing(B, Z)", stability.packing(phase)
    yield "next_trial(y, feed, trial)", stability.next_trial(y, variable("feed"), variable("trial"))
    phases = (Phase(None, 1.0, variable(name), None) for name in ("own", "other"))
    yield "margin(distance, own, other)", stability.side(variable("distance"), 1.0, *phases).margin
    sides = (Side(variable(f"{name}_margin"), 1.0, variable(f"{name}_packing")) for name in ("liquid", "gas"))
    verdict, arguments = stability.verdict(*sides), "(liquid_margin, liquid_packing, gas_margin, gas_packing)"
    yield from ((name + arguments, getattr(verdict, name)) for name in ("is_one_phase", "is_dense"))
    yield "may_be_dissolved(y, melting, T)", members.may_be_dissolved(y, variable("melting"), T)
    p, a, b = _fields("p", ADJUSTED), _fields("a", _OF_A_MEMBER), _fields("b", _OF_A_MEMBER)
    means = (
        multi_fluid.mean_temperature(a["Tc"], b["Tc"]),
        multi_fluid.mean_volume(1 / a["rhoc"], 1 / b["rhoc"]),
    )
    for word, of, mean in zip(("temperature", "volume"), "Tv", means, strict=True):
        term = multi_fluid.cross_term(xa, xb, p[f"beta_{of}"], p[f"gamma_{of}"], mean)
        yield f"cross_{word}(xa, xb, p, a, b)", term
    tau, ideal, dense = variable("tau"), multi_fluid.ideal_delta(T, P, variable("v_r")), variable("dense")
    start = multi_fluid.first_delta(tau, ideal, dense)
    root = multi_fluid.root_of(_fields("n", (*NAMES, *DEPARTURES)), tau, ideal, start)
    found = np.where(multi_fluid.is_of_phase(root, tau, dense), root.delta, np.nan)
    yield "reduced_density(n, tau, v_r, T, P, dense)", found


def mixing(fit: DenseFit) -> str:
    """The numbers, and the function `mixed`."""
    mixture = fit.mixture
    own = (
        {name: float(each.c[name]) for name in _OF_A_MEMBER}
        | {"T_melt": fit.coefficients[f"T_melt{number}"]}
        | dict(zip(NAMES, map(float, each.terms), strict=True))
        for number, each in enumerate(mixture.members, 1)
    )
    pairs = (
        (int(a), int(b), {name: float(mixture.of_pairs[name][place, 0]) for name in (*ADJUSTED, "k")})
        for place, (a, b) in enumerate(zip(*mixture.pairs, strict=True))
    )
    return _MIXING.format(
        members="[\n" + "".join(f"    {each!r},\n" for each in own) + "]",
        pairs="{\n" + "".join(f"    ({a}, {b}): {values!r},\n" for a, b, values in pairs) + "}",
        rounds=METHOD.dense_trial_rounds,
        trace=stability.TRACE,
        departures=tuple(DEPARTURES),
    )
