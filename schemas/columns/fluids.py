"""The columns of compounds and mixtures."""

from .column import Column, count, positive, text

COLUMNS = (
    text("fluid_id", "The fluid: an InChIKey, or for a mixture its components' keys, sorted, joined by +"),
    text("name", "Name of the fluid"),
    count("n_components", "Number of compounds in the fluid", low=1),
    text("cas", "CAS registry number"),
    text("formula", "Molecular formula"),
    text("inchi", "Standard InChI"),
    text("smiles", "Canonical SMILES; NULL for a mixture, and for a compound of unknown structure"),
    count("n_carbons", "Number of carbon atoms in the formula; NULL for a mixture"),
    text("family", "A chemical family, in the singular, such as n-alkane, alcohol, ester or ionic liquid"),
    Column("synonyms", "VARCHAR[]", "Other names that the source gives"),
    positive(
        "molar_mass_kg_mol", "Molar mass, kg/mol; NULL for a mixture, and for an oil declared without one"
    ),
    text("alias", "A name, synonym, CAS number or key of the fluid, in lower case"),
    count("priority", "Where fluids share an alias the lowest priority wins; a tie is ambiguous"),
    text(
        "constant",
        "Which constant of the compound",
        "critical_temperature",
        "critical_pressure",
        "critical_volume",
        "acentric_factor",
        "molar_refraction",
        "melting_temperature",
        "boiling_temperature",
        "handbook_density",
        "handbook_temperature",
    ),
    text("reference", "Where this comes from"),
    Column("spellings", "VARCHAR[]", "The texts, in lower case, by which the name can be asked for"),
    Column("components", "VARCHAR[]", "Names of the compounds, in the order of fluid_id"),
    Column("inchis", "VARCHAR[]", "Their InChIs, likewise; empty for a compound of unknown structure"),
    Column("mass_fractions", "DOUBLE[]", "Mass fractions in the order of fluid_id; NULL for a pure fluid"),
    Column("is_adjustable", "BOOLEAN", "Whether a question may give another composition, as for seawater"),
    positive("critical_temperature_k", "For a name that means only the vapour: its critical temperature, K"),
    positive(
        "critical_density_kg_m3",
        "For such a name: the density above which the fluid is a liquid below that temperature, kg/m3",
    ),
)
