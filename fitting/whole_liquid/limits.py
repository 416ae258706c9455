"""Where a compound is a liquid: the constants of its surface, and domains that end at its vapour pressure."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...models.base import ATMOSPHERE, GAS_CONSTANT, Array, Coefficients
from ...models.compound import Compound
from ...models.cubic.phase_line import phase_line
from ...models.domain import Domain
from ...models.method import METHOD
from ...models.saturation import wagner
from ..data.fluid import Estimates, Fluid, Points
from ..data.panel import on_panel
from ..data.region import is_ambient

_NO_LINE = dict.fromkeys(["Pc", *wagner.POWERS, "W_doubt"], 0.0)


def vapour_pressures_of(fluid: Fluid) -> Points | None:
    by_origin = fluid.origins("vapour_pressure")
    measured = by_origin.get("measured")
    return (
        measured[on_panel(measured, np.ones(len(measured), bool))] if measured else by_origin.get("computed")
    )


def _vapour_line(
    compound: Compound, boiling: float, measured: Points | None
) -> tuple[dict[str, float], bool]:
    """Ambrose and Walton's line, moved towards the boiling point and the measured vapour pressures.

    Also gives whether it agrees with those.
    """
    Tc, Pc, omega = compound.critical_temperature, compound.critical_pressure, compound.acentric_factor
    T, P = np.array([boiling]), np.array([ATMOSPHERE])
    if measured:
        T, P = np.append(T, measured.temperature), np.append(P, measured.value)
    usable = (Tc > T) & (METHOD.line_coarse_below_pa < P)
    T, P = T[usable], P[usable]
    if math.isnan(omega):  # Edmister's rule
        omega = 3 / 7 * boiling / (Tc - boiling) * math.log10(Pc / ATMOSPHERE) - 1
    start, moved = (
        np.array(list(phase_line(replace(compound, acentric_factor=omega + step)).values()))
        for step in (0, METHOD.line_prior["acentric_factor"])
    )
    freedom = np.column_stack([moved - start, METHOD.line_prior["coefficient"] * np.eye(len(start))])
    design, target = wagner.terms(T / Tc) @ freedom, np.log(P / Pc) - wagner.terms(T / Tc) @ start
    shift, miss = np.zeros(freedom.shape[1]), target
    for _ in range(METHOD.line_reweightings):
        weight = min(METHOD.line_weights["most_points"] / max(len(T), 1), 1) / (
            METHOD.line_weights["noise"] ** 2 + miss**2 / METHOD.line_weights["cauchy_variance"]
        )
        shift = np.linalg.solve(
            (design.T * weight) @ design + np.eye(len(shift)), design.T @ (weight * target)
        )
        miss = target - design @ shift
    line = start + freedom @ shift
    boils_there = boiling < Tc and abs(miss[0]) < METHOD.line_boiling_doubts * METHOD.measured_line_doubt
    if boils_there:
        line[0] += miss[0] * boiling / (Tc - boiling)
    agrees = boils_there or (
        len(T) > METHOD.line_agreement_points and np.median(np.abs(miss)) < METHOD.measured_line_doubt
    )
    return dict(zip(wagner.POWERS, line.round(6).tolist(), strict=True)), bool(agrees)


def _critical_point_and_line(
    compound: Compound, estimates: Estimates, points: Points | None, vapour_pressures: Points | None
) -> dict[str, float] | None:
    """None if nothing is known of its boiling."""
    Tc, Pc, boiling = compound.critical_temperature, compound.critical_pressure, compound.boiling_temperature
    least_doubt, hottest = METHOD.measured_line_doubt, points.temperature.max() if points else 0.0
    in_the_open = points.temperature[is_ambient(points.pressure)] if points else np.empty(0)
    if math.isnan(Tc) and len(in_the_open) and np.median(in_the_open) > boiling:
        boiling = math.nan  # the lists hold some that were taken under reduced pressure
    if math.isnan(boiling) and math.isnan(Tc + Pc + compound.acentric_factor):
        if "boiling_temperature" in estimates:
            boiling, spread = estimates["boiling_temperature"]
        else:
            boiling, spread = Tc / METHOD.typical_tc_over_tb, METHOD.boiling_from_tc_u
        if math.isnan(boiling):
            return None
        # It was a liquid wherever it was measured in the open air.
        boiling = max(boiling, METHOD.boiling_above_data_k + in_the_open.max(initial=0))
        least_doubt = METHOD.boiling_doubt_sigmas * METHOD.trouton_slope * spread
    if math.isnan(Tc):
        Tc = estimates.get("critical_temperature", (0.0, 0.0))[0] or METHOD.typical_tc_over_tb * boiling
        Tc = round(max(Tc, METHOD.least_tc_over_tb * boiling, hottest / METHOD.nominal_hottest))
        least_doubt = max(least_doubt, METHOD.rough_line_doubt)
    if not math.isnan(boiling) and (math.isnan(compound.acentric_factor) or boiling >= Tc):
        boiling = min(boiling, METHOD.nominal_hottest * Tc)
    if math.isnan(Pc):
        volume = estimates.get("molar_volume", (compound.molar_mass / METHOD.typical_density_kg_m3, 0.0))[0]
        Pc = METHOD.typical_zc * GAS_CONSTANT * Tc / (METHOD.typical_vc_over_v * volume)
        Pc = float(f"{np.fmax(Pc, METHOD.least_pc_atm * ATMOSPHERE):.2g}")
    known = replace(compound, critical_temperature=Tc, critical_pressure=Pc)
    line, agrees = _vapour_line(known, boiling, vapour_pressures)
    return {
        "Tc": float(Tc),
        "Pc": Pc,
        **line,
        "W_doubt": max(least_doubt, 0 if agrees else METHOD.constants_line_doubt),
    }


def liquid_limits(
    compound: Compound, estimates: Estimates, points: Points | None, vapour_pressures: Points | None
) -> dict[str, float]:
    """The constants of a compound's `rackett_tait`. `points` are its liquid densities."""
    T, P = (points.temperature, points.pressure) if points else (np.empty(0), np.empty(0))
    coldest, hottest = T.min(initial=np.inf), T.max(initial=0)
    melting, lowest_pressure = compound.melting_temperature, 0.0
    is_salt = compound.is_salt and math.isnan(compound.critical_temperature)
    if not is_salt and (c := _critical_point_and_line(compound, estimates, points, vapour_pressures)):
        high = METHOD.liquid_hottest * c["Tc"]
    else:
        c = {
            "Tc": max(METHOD.no_critical_point_k, METHOD.no_critical_point_over_hottest * hottest),
            **_NO_LINE,
        }
        high = max(hottest + METHOD.extended_above_data_k, METHOD.salt_hottest_k * is_salt)
        if not is_salt:
            lowest_pressure = np.nanmin([*np.where(is_ambient(P), METHOD.ambient_range_pa[0], P), np.inf])
    if not melting < high:
        melting = math.nan
    supercooled = (
        METHOD.supercooled_share * melting
        if melting > 0
        else min(METHOD.cold_liquid_k, METHOD.unknown_melting_share * high)
    )
    t_min = min(supercooled, coldest - METHOD.extended_below_data_k)
    # Mixtures need a component below its melting point too, unless it is a metal or the like.
    low = (
        t_min
        if METHOD.molten_above_k < coldest < np.inf
        else min(t_min, METHOD.cold_liquid_k, METHOD.component_coldest_share * high)
    )
    reach = METHOD.extended_pressure
    return c | {
        "T_low": float(max(math.floor(low), 1)),
        "T_high": float(high),
        "T_min": float(math.floor(t_min)),
        "T_melt": float(np.nan_to_num(melting)),
        "P_min": float(lowest_pressure if lowest_pressure < np.inf else METHOD.ambient_range_pa[0]),
        "P_max": float(
            np.nanmax([reach["times_nominal"] * METHOD.nominal_pressure_pa, *(reach["times_data"] * P)])
        ),
    }


def _line_knots(c: Coefficients, t_min: float, t_max: float) -> Array:
    """Temperatures between which the line may be taken as straight, and the normal boiling point."""
    if not c["Pc"]:
        return np.empty(0)
    T = np.linspace(c["T_low"], c["Tc"], METHOD.line_grid_points)
    line = np.maximum.accumulate(wagner.log_reduced_pressure(c, T) + math.log(c["Pc"]))
    coarse = math.log(METHOD.line_coarse_below_pa)
    levels = [
        *(coarse - METHOD.line_coarse_knots["step"] * np.arange(1, METHOD.line_coarse_knots["end"])),
        *np.arange(coarse, line[-1], METHOD.line_knot_step),
    ]
    knots = np.interp(levels, line, T).round(1)
    ambient = np.log([1e5, ATMOSPHERE])
    knots = np.concatenate(
        [knots, np.interp(ambient, line, T), np.interp(ambient, line + wagner.doubt(c, T), T)]
    )
    return knots[(t_min < knots) & (knots < t_max)]


def ending_at_line(
    domain: Domain, c: Coefficients, is_fixed: Callable[[Array, Array, Array], Array] | None = None
) -> Domain | None:
    """The part of `domain` that is surely liquid; None if there is none.

    It grows down to the line wherever `is_fixed(T, the old edge, the line)`.
    """
    T = np.union1d(domain.temperature, _line_knots(c, domain.temperature[0], domain.temperature[-1]))
    low, high = domain.edges(T)
    sure = np.maximum(wagner.surely_liquid_above(c, T), c["P_min"])
    # Data settle the doubt if they lie clear of the line, or in the open air, or if the line is a rough one.
    line = wagner.vapour_pressure(c, T)
    in_the_open, margin = low <= ATMOSPHERE * METHOD.open_air_atm, 1 + METHOD.measured_line_doubt
    clear = np.where(in_the_open, np.maximum(line, 1e5), np.maximum(low, margin * line))
    sure = np.minimum(sure, low if c["W_doubt"] >= METHOD.rough_line_doubt else clear)
    sure = np.where(c["Tc"] > T, sure, 0)
    if c["P_min"]:  # with no line, an oil that was held under pressure when hot may boil without it
        least_when_hotter = np.minimum.accumulate(low[::-1])[::-1]
        sure = np.where(least_when_hotter > ATMOSPHERE * METHOD.open_air_atm, least_when_hotter, sure)
    if is_fixed is None and (sure <= low).all():
        return domain
    low = (
        np.maximum(low, sure)
        if is_fixed is None
        else np.where(is_fixed(T, low, sure), sure, np.maximum(low, sure))
    )
    liquid = np.flatnonzero(low <= high * (1 + METHOD.line_edge_tolerance))
    if len(liquid) < 2:
        return None
    keep = slice(liquid[0], liquid[-1] + 1)
    return Domain(T[keep], low[keep], np.maximum(high, low)[keep])


def above_disputed_line(domain: Domain, c: Coefficients) -> Domain:
    """A band along an equation's own vapour pressure, raised clear of the doubt where the lines differ."""
    T = domain.temperature
    gap = np.abs(np.log(domain.p_min / wagner.vapour_pressure(c, T)))
    if not (is_disputed := (gap > METHOD.measured_line_doubt) & (c["Tc"] > T) & (c["Pc"] > 0)).any():
        return domain
    low = np.where(is_disputed, np.maximum(domain.p_min, wagner.surely_liquid_above(c, T)), domain.p_min)
    return Domain(T, low, np.maximum(domain.p_max, low))


def up_to(domain: Domain, hottest: float) -> Domain:
    """Rounding may have carried its end beyond the temperature at which the equation ends."""
    if not domain.temperature[0] < hottest < domain.temperature[-1]:
        return domain
    T = np.append(domain.temperature[domain.temperature < hottest], hottest)
    return Domain(T, *domain.edges(T))


def nominal_domain(c: Coefficients) -> Domain | None:
    """For a compound without data: from the melting point to near Tc."""
    t_min, t_max = c["T_melt"] or c["T_min"], min(METHOD.nominal_hottest * c["Tc"], c["T_high"])
    if t_min >= t_max:
        return None
    T = np.union1d([t_min, t_max], _line_knots(c, t_min, t_max))
    low = np.maximum(wagner.surely_liquid_above(c, T), c["P_min"])
    return Domain(T, low, np.full(len(T), METHOD.nominal_pressure_pa))
