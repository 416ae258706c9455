"""The say of a mixture's `helmholtz_mixture`, as `answers.dense_mixture` and `answers.dense_turn` give it."""

from typing import Any

import numpy as np

from ....answers import dense_turn
from ....answers.dense_mixture import OF_A_MEMBER
from ....models.composition import within
from ....models.domain import Domain
from ....models.fluid import residual
from ....models.method import METHOD
from ....models.mixture import members, multi_fluid, stability
from ....models.mixture.multi_fluid import ADJUSTED, Root
from ....models.mixture.stability import Phase, Side, Verdict
from ....models.tracing import SETTLED, Variables, every, newton, some, variable
from ..formulas import NAN, as_sql, double, over_components, with_segment
from .dense_parts import dense_parts, numbers
from .fits import DOMAIN_COLUMNS, NO_TURN
from .queries import adding, each, fenced, keeping, looking_up, sql_list, struct, summed
from .steps import Steps
from .symbols import P, T, X, of_component

_C = Variables((*OF_A_MEMBER, "T_melt"), "_c.{}".format, varies=True)
_PAIR = Variables((*ADJUSTED, "u_k", "scatter", "mean_T", "mean_v"), "_q.{}".format)
_TERMS = numbers([*residual.TERMS, *multi_fluid.DEPARTURES.values()], 2)
_OF_A_PHASE = Phase._fields[1:]


def _of_pair(listed: str) -> tuple[Any, Any]:
    return variable(f"{listed}[_q.a]"), variable(f"{listed}[_q.b]")


def _over_pairs(value: Any) -> Any:
    return variable(summed("_pairs", "_q", value if isinstance(value, str) else as_sql(value)))


def _own(name: str) -> Any:
    return of_component(f"_molecules.{name}[_i]")


def _molecules() -> str:
    """NULL where the liquid's answer stands unasked, and then nothing further is computed."""
    m, (below, above) = Steps("_m"), (1 - METHOD.edge_tolerance, 1 + METHOD.edge_tolerance)
    found = stability.molecules(_C, T, P)._asdict()
    found |= {"z": np.maximum(X[0], stability.TRACE), "line_u": members.line_uncertainty(_C, T)}
    m.add(**found)
    limits = zip(("_t", "_p"), (METHOD.dense_temperatures_k, METHOD.dense_pressures_pa), strict=True)
    inside = (
        f"{axis} BETWEEN {double(low * below)} AND {double(high * above)}" for axis, (low, high) in limits
    )
    asked = f"CASE WHEN _components IS NOT NULL AND {' AND '.join(inside)} THEN [0] END"
    return m.applied_to(asked, struct(**{name: f"_m.{name}" for name in found})) + "[1]"


def _nearest_splits() -> str:
    """As `stability.nearest_split`, for the liquid and the gas. The first round is of the feed itself."""
    r = Steps("_r")
    y, is_first, is_liquid = r.of_component("next"), r["is_first"], r["is_liquid"]
    r.add(weighted=y * _own("root_A"))
    r.add(pull=each("_likeness", "_row", "list_inner_product(_row, _r.weighted)"))
    phase = stability.phase_of(y, r.of_component("pull"), _own("root_A"), _own("B"), is_liquid == is_first)
    r.add(y="_r.next", **phase._asdict())
    later = stability.next_trial(y, r.of_component("feed"), r.of_component("log_fugacity"))
    r.add(amounts=np.where(is_first, stability.first_trial(y, _own("K"), is_liquid), later))
    r.add(whole="list_aggregate(_r.amounts, 'sum')")
    state = {"next": over_components(as_sql(stability.fractions(r.of_component("amounts"), r["whole"])))}
    state |= {name: f"_r.{name}" for name in ("y", *Phase._fields)}
    of_feed = {"feed": "log_fugacity"} | {f"feed_{name}": name for name in _OF_A_PHASE}
    state |= {
        name: f"CASE WHEN _r.is_first THEN _r.{own} ELSE _r.{name} END" for name, own in of_feed.items()
    }
    start = {
        name: "_molecules.z" if name in ("next", "y", "feed", "log_fugacity") else "0e0" for name in state
    }
    both = each("[true, false]", "_side", struct(is_first="true", is_liquid="_side", **start))
    rounds = f"CASE WHEN _molecules IS NOT NULL THEN range({METHOD.dense_trial_rounds + 2}) END"
    step = r.applied_to("_last", struct(is_first="false", is_liquid="_r.is_liquid", **state))
    return f"list_reduce({each(rounds, '_round', both)}, lambda _last, _unused: {step})"


def _sides() -> str:
    """As `Mixture.sides`."""
    d = Steps("_d")
    y, feed, trial = map(d.of_component, ("y", "feed", "log_fugacity"))
    own, other = (Phase(None, *(d[of + name] for name in _OF_A_PHASE)) for of in ("feed_", ""))
    in_feed, in_trial, root_A = map(_of_pair, ("_molecules.z", "_d.y", "_molecules.root_A"))
    slope = stability.slope_in_k(in_feed, in_trial, root_A, own, other)
    of_lines = stability.over_components((y * _own("line_u")) ** 2)
    spread = stability.spread(own, other, _over_pairs((slope * _PAIR["u_k"]) ** 2), of_lines)
    d.add(distance=stability.distance(y, feed, trial), spread=spread)
    side = stability.side(d["distance"], d["spread"], own, other)
    return d.applied_to(_nearest_splits(), struct(**{name: as_sql(v) for name, v in side._asdict().items()}))


def _add_verdict(s: Steps) -> Verdict:
    sides = (Side(*(s[f"{side}.{name}"] for name in Side._fields)) for side in ("liquid", "gas"))
    s.add(**stability.verdict(*sides)._asdict())
    return Verdict(*map(s.__getitem__, Verdict._fields))


def _cross() -> list[tuple[Any, ...]]:
    return [
        (*_of_pair("_molecules.z"), *(_PAIR[f"{stem}_{of}"] for stem in ("beta", "gamma", "mean")))
        for of in "Tv"
    ]


def _by_term(s: Steps, delta: Any, part: int) -> str:
    """Term by term is slower to run than `residual`'s polynomials, but far sooner planned."""
    found = multi_fluid.of_term([variable(f"_e[{place}]") for place in (1, 2, 3)], delta, s["tau"])[part]
    return each(_TERMS, "_e", f"coalesce({as_sql(found)}, {NAN})")


def _weighted(by_term: str, varies: bool = False) -> Any:
    return variable(f"list_inner_product({by_term}, _s.n)", varies)


def _newton_step(Z: Any, stiffness: Any, ideal: Any, delta: Any) -> Any:
    """As in `residual.reduced_density`."""
    return np.minimum(np.maximum((Z - ideal / delta) / np.maximum(stiffness, 1e-12), -0.3), 0.3)


def _add_state(s: Steps, is_dense: Any) -> Root:
    """As `Mixture.state`."""
    z = _own("z")
    temperature, volume = (
        multi_fluid.reducing(z, own, _over_pairs(multi_fluid.cross_term(*cross)))
        for own, cross in zip((_C["Tc"], 1 / _C["rhoc"]), _cross(), strict=True)
    )
    product = np.multiply(*_of_pair("_molecules.z"))
    departures = sql_list(as_sql(_over_pairs(product * _PAIR[name])) for name in multi_fluid.DEPARTURES)
    n = f"{each('_by_term', '_row', 'list_inner_product(_row, _molecules.z)')} || {departures}"
    s.add(temperature=temperature, volume=volume, M=stability.over_components(z * _C["M"]), n=n)
    s.add(tau=s["temperature"] / T, ideal=multi_fluid.ideal_delta(T, P, s["volume"]))

    def step(delta: Any) -> tuple[Any]:
        Z, stiffness = (1 + _weighted(_by_term(s, delta, part), delta.varies) for part in (0, 1))
        return (_newton_step(Z, stiffness, s["ideal"], delta),)

    s.add(found=newton(step, multi_fluid.first_delta(s["tau"], s["ideal"], is_dense), stops_early=True)[0])
    s.add(basis=_by_term(s, s["found"], 0), stiff=1 + _weighted(_by_term(s, s["found"], 1)))
    is_settled = (
        np.abs(_newton_step(1 + _weighted("_s.basis"), s["stiff"], s["ideal"], s["found"])) <= SETTLED
    )
    on_cooling = _weighted(each(_TERMS, "_e, _at", "_e[2] * _s.basis[_at]"))
    delta = np.where(is_settled, s["found"], np.nan)
    s.add(**multi_fluid.root_with(delta, s["tau"], s["ideal"], s["stiff"], on_cooling)._asdict())
    root = Root(*map(s.__getitem__, Root._fields))
    is_found = multi_fluid.is_of_phase(root, s["tau"], is_dense)
    s.add(density=np.where(is_found, root.delta * s["M"] / s["volume"], np.nan))
    return root


def _add_share(s: Steps, root: Root) -> None:
    """As `DenseFit.uncertainty_of`, relative."""
    own_density = variable("_s.delta * _components[_at].rhoc * _components[_at].M")
    scatter = with_segment(np.interp(own_density, variable("_e.densities"), variable("_e.scatters")))
    scales = root.by_temperature / s["temperature"], root.by_volume / s["volume"]
    slopes = [
        scale * slope
        for scale, cross in zip(scales, _cross(), strict=True)
        for slope in multi_fluid.slopes(*cross)
    ]
    slopes += [each * np.multiply(*_of_pair("_molecules.z")) for each in (root.by_F, root.by_G)]
    q = Steps("_q")
    q.add(slopes=sql_list(map(as_sql, slopes)))
    moved = " + ".join(f"_q.slopes[{row}] * _q.factor[{row}][_column]" for row in range(1, len(ADJUSTED) + 1))
    of_scatter = as_sql(multi_fluid.variance_of_scatter(*_of_pair("_molecules.z"), _PAIR["scatter"]))
    of_pair = f"{summed(f'range(1, {len(ADJUSTED) + 1})', '_column', f'pow({moved}, 2)')} + {of_scatter}"
    s.add(
        of_terms=each(
            "_errors",
            "_e",
            summed(
                "_e.directions", "_way", f"pow(list_inner_product(_way, _s.basis[:{len(residual.TERMS)}]), 2)"
            ),
        ),
        scatter=each("_errors", "_e, _at", f"{scatter} / 100"),
        of_pairs=f"list_sum({q.applied_to('_pairs', of_pair)})",
    )
    own = _own("z"), s.of_component("of_terms"), s.of_component("scatter")
    s.add(share=np.sqrt(s["of_pairs"] + multi_fluid.variance_of_members(*own, _C["form_u"], root)))


def _stored_fit() -> str:
    """The id of the pair's own fit, if its data cover the state."""
    inside = with_segment(Domain.of_symbols(*(f"_f.{name}" for name in DOMAIN_COLUMNS)).contains(T, P))
    covers = as_sql(within(X, [of_component("_f.least[_i]")], [of_component("_f.most[_i]")]))
    return f"list_filter(_stored, lambda _f: {inside} AND {covers})[1].fit"


def _settled() -> str:
    """A list of one answer, if there are `_sides`."""
    s, x = Steps("_s"), X[0]
    verdict = _add_verdict(s)
    _add_share(s, _add_state(s, verdict.is_dense))
    is_hot = some([(x > 0) & members.is_too_hot(_C, T)])
    exists = dense_turn.is_wanted(verdict.is_dense, variable("_has_a_gas"), is_hot)
    exists &= every([members.may_be_dissolved(_own("z"), _C["T_melt"], T)])
    exists &= (s["density"] > 0) & dense_turn.is_usable(s["share"], False)
    checked = variable("(_is_own AND _checked)"), variable("_answer_u / _answer")
    s.add(is_there=exists, other_share=dense_turn.rival_share(*checked, x, _C["Tc"], T))
    answers = (
        dense_turn.Answer(s["is_there"], s["share"]),
        dense_turn.Answer(variable("(_answer IS NOT NULL)"), s["other_share"]),
    )
    facts = map(variable, ("_basis = 'data'", "_leads", "_extrapolate"))
    s.add(
        **dense_turn.choice(dense_turn.with_critical_doubt(verdict, s["tau"]), *answers, *facts)._asdict(),
        fit=_stored_fit(),
    )

    def chosen(own: str, other: str) -> str:
        return f"CASE WHEN _s.takes_own THEN {own} WHEN _s.keeps_other THEN {other} END"

    density = chosen("_s.density", "_answer")
    answer = struct(
        density=density,
        u=f"""CASE WHEN _s.in_doubt THEN {double(METHOD.doubted_phase_u)} * {density}
            ELSE {chosen("_s.share * _s.density", "_answer_u")} END""",
        basis=chosen("CASE WHEN _s.fit IS NULL THEN 'estimated' ELSE 'data' END", "_basis"),
        fit=chosen("_s.fit", "_fit_id"),
    )
    sides = struct(liquid="_sides[1]", gas="_sides[2]")
    return s.applied_to(f"CASE WHEN _sides IS NOT NULL THEN [{sides}] END", answer)


def with_dense(rows: str) -> str:
    """Each row has the state, and the answer of a liquid's fit if any. Those without one come last."""
    rows = looking_up(fenced(rows), dense_parts())
    rows = adding(adding(rows, _molecules=_molecules()), _sides=_sides())
    rows = adding(rows, _settled=f"{_settled()}[1]")
    names = {"density": "_answer", "u": "_answer_u", "basis": "_basis", "fit": "_fit_id"}
    columns = {
        name: f"CASE WHEN _settled IS NULL THEN {name} ELSE _settled.{key} END" for key, name in names.items()
    }
    last = f"CASE WHEN _settled IS NOT NULL THEN {double(3 * NO_TURN)} END"
    return keeping(rows, "", _at=f"coalesce(_at, {last})", **columns)
