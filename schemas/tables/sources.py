"""The sources, and what was read from them."""

from .fluids import RECIPE
from .table import RANGE, Table

_STATE = "mole_fractions? origin phase? temperature_k pressure_pa? pressure_kind"
_AS_WRITTEN = "location value_as_written unit_as_written"

TABLES = (
    Table(
        "sources",
        "source_id",
        "The files and archive members that the data come from",
        "source_id path sha256 format origin? doi? citation? year? licence? options n_points",
        ("source_id",),
    ),
    Table(
        "source_compounds",
        "source_id",
        "The compounds of each source, as that source describes them",
        "source_id fluid_id name synonyms? cas? inchi? formula? molar_mass_kg_mol?",
        ("source_id", "fluid_id"),
    ),
    Table(
        "declared_constants",
        "source_id",
        "Constants that a user's file gives for a compound",
        "source_id fluid_id +name constant value unit reference",
        ("source_id", "fluid_id", "constant"),
    ),
    Table(
        "declared_blends",
        "source_id",
        "Blends to which a user's file gives a name",
        f"source_id {RECIPE}",
        ("source_id", "name"),
    ),
    Table(
        "observations",
        "source_id",
        "Densities, in SI units",
        f"observation_id source_id doi? fluid_id +name n_components {_STATE} density_kg_m3 density_u_kg_m3? "
        f"{_AS_WRITTEN}",
        ("observation_id",),
    ),
    Table(
        "properties",
        "source_id",
        "Vapour pressures, compressibilities, expansivities, internal pressures, and excess and apparent "
        "molar volumes, in SI units",
        f"observation_id source_id doi? fluid_id +name n_components {_STATE} density_kg_m3? property value "
        f"value_u? unit {_AS_WRITTEN} solute_id?",
        ("observation_id",),
    ),
    Table(
        "rejections",
        "source_id",
        "Data that were not taken, with their place and the reason",
        "source_id doi? location reason n_points property? phase? n_components?",
    ),
    Table(
        "printed_coefficients",
        "source_id",
        "Coefficients as papers print them, with their misprints",
        "source_id set_id fluid_id +name model coefficient printed? mended? printed_value? value? evidence? "
        f"{RANGE} reference",
        ("source_id", "set_id", "coefficient"),
    ),
    Table(
        "corrections",
        "registry",
        "The corrections in force, and how many points each one matched",
        "location action definition reason n_points",
    ),
)
