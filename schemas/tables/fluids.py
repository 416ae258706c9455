"""The compounds and mixtures."""

from .table import Table

RECIPE = (
    "name spellings fluid_id components inchis mole_fractions? mass_fractions? is_adjustable "
    "critical_temperature_k? critical_density_kg_m3? reference"
)

TABLES = (
    Table(
        "fluids",
        "fluid_id",
        "The compounds and mixtures",
        "fluid_id name n_components cas? formula? inchi? molar_mass_kg_mol? smiles? n_carbons?",
        ("fluid_id",),
    ),
    Table(
        "aliases",
        "fluid_id",
        "The names by which a fluid can be asked for",
        "fluid_id +name alias priority",
        ("fluid_id", "alias"),
    ),
    Table(
        "named_fluids",
        "registry",
        "The names that stand for a composition, such as R410A: those built in, and those of sources",
        f"{RECIPE} source_id?",
    ),
    Table(
        "families",
        "fluid_id",
        "The chemical families of each compound, from its structure",
        "fluid_id +name family",
        ("fluid_id", "family"),
    ),
    Table(
        "constants",
        "fluid_id",
        "The constants that predictions use, each with where it came from",
        "fluid_id +name constant value unit reference",
        ("fluid_id", "constant"),
    ),
)
