"""How `pvtreg density` shows its answers, in the user's units."""

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from ..schemas.density_units import DensityUnit
from ..schemas.text import with_uncertainty
from .options.series import Given
from .output import at_composition, print_labelled, print_table

if TYPE_CHECKING:
    from ..answers.named import Named
    from ..models.base import Array
    from ..registry.many_states import AnswerSheet

KG_M3 = DensityUnit("kg/m³", 1.0)


def in_unit(sheet: "AnswerSheet", unit: DensityUnit) -> tuple["Array", "Array"]:
    """The densities and their standard uncertainties."""
    density, u = sheet.columns["density_kg_m3"], sheet.columns["density_u_kg_m3"]
    values = unit.from_si(density, sheet.molar_mass)
    return values, unit.relative(values) * u / density


def columns_for_programs(sheet: "AnswerSheet", units: Sequence[DensityUnit]) -> dict[str, "Array"]:
    columns = sheet.columns
    for unit in units:
        values, u = in_unit(sheet, unit)
        columns.setdefault(f"density_{unit.suffix}", values)
        columns.setdefault(f"density_u_{unit.suffix}", u)
    return columns


def _texts(sheet: "AnswerSheet", unit: DensityUnit) -> list[str | None]:
    pairs = zip(*(each.tolist() for each in in_unit(sheet, unit)), strict=True)
    return [None if math.isnan(value) else with_uncertainty(value, u) for value, u in pairs]


def print_states(
    own: Mapping[str, Sequence[Any]], sheet: "AnswerSheet", units: Sequence[DensityUnit]
) -> None:
    """`own` has the columns that say which state each row is."""
    ours = {f"density ± u ({unit.text})": _texts(sheet, unit) for unit in units or [KG_M3]}
    ours |= {name: sheet.columns[name].tolist() for name in ("phase", "basis", "model", "reason")}
    ours = {name: cells for name, cells in ours.items() if any(cells)}
    print_table([*own, *ours], zip(*own.values(), *ours.values(), strict=True))


def _made_from(row: Mapping[str, Any]) -> str:
    from ..report.wording import counted, kind_of

    if not row["n_points"]:
        return str(kind_of(row))
    data = f"{counted(row['n_points'], row['origin'] + ' point')} from {counted(row['n_sources'], 'source')}"
    return f"fitted to {data}" if row["kind"] == "fitted" else f"{kind_of(row)}, checked on {data}"


def _state(answer: Mapping[str, Any], T: Given, P: Given) -> str:
    in_si = f"{answer['temperature_k']:.6g} K, {answer['pressure_pa'] / 1e6:.6g} MPa"
    return in_si if in_si == f"{T}, {P}" else f"{in_si} ({T}, {P})"


def print_state(
    sheet: "AnswerSheet",
    state: tuple[Given, Given],
    row: Mapping[str, Any],
    named: "Named",
    units: Sequence[DensityUnit],
) -> None:
    """The one state of `sheet`. `row` is its fit's."""
    answer = {name: values.tolist()[0] for name, values in sheet.columns.items()}
    names = named.components or (named.reordered or named.name).split(" + ")
    in_order = " + ".join(names[place] for place in named.order) if named.components else named.name

    def shown(column: str, scale: float, unit: str) -> str | None:
        return None if math.isnan(answer.get(column, math.nan)) else f"{answer[column] * scale:.4g} {unit}"

    density = " = ".join(f"{_texts(sheet, unit)[0]} {unit.text}" for unit in units or [KG_M3])
    release = answer["release"]
    partial = [
        (name, shown(f"partial_molar_volume_{i}_m3_mol", 1e6, "cm³/mol")) for i, name in enumerate(names, 1)
    ]
    pressures = f"{row['p_min_pa'] / 1e6:.3g} to {row['p_max_pa'] / 1e6:.4g} MPa"
    print_labelled(
        [
            ("name", named.name if named.components else None),
            ("fluid", at_composition(in_order, answer["mole_fractions"])),
            ("state", _state(answer, *state)),
            ("density", f"{density} (standard uncertainty)"),
            ("phase", answer["phase"]),
            ("basis", answer["basis"] + ", EXTRAPOLATED" * answer["extrapolated"]),
            ("compressibility", shown("compressibility_1_pa", 1e9, "1/GPa")),
            ("expansivity", shown("expansivity_1_k", 1e3, "1/kK")),
            ("internal pressure", shown("internal_pressure_pa", 1e-6, "MPa")),
            ("excess volume", shown("excess_molar_volume_m3_mol", 1e6, "cm³/mol")),
            ("partial volumes", ", ".join(f"{name} {volume}" for name, volume in partial if volume)),
            ("model", f"{row['model']}, {_made_from(row)}"),
            ("range", f"{row['t_min_k']:.5g} to {row['t_max_k']:.5g} K, {pressures} at the widest"),
            ("fit", f"{row['fit_id']}, release {release}" if release else "made now; not in the registry"),
        ]
    )
