"""Every column, defined once: its type, its meaning and the values that it may take."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Column:
    name: str
    sql_type: str
    description: str
    choices: tuple[str, ...] = ()
    low: float = -math.inf
    high: float = math.inf
    low_excluded: bool = False


def _text(name: str, description: str, *choices: str) -> Column:
    return Column(name, "VARCHAR", description, choices)


def _count(name: str, description: str, low: int = 0) -> Column:
    return Column(name, "INTEGER", description, low=low)


def _number(name: str, description: str, low: float = -math.inf, high: float = math.inf) -> Column:
    return Column(name, "DOUBLE", description, low=low, high=high)


def _positive(name: str, description: str, high: float = math.inf) -> Column:
    return Column(name, "DOUBLE", description, low=0, high=high, low_excluded=True)


LABEL = "label"  # in place of a coefficient: the row that mends the name under which a set is printed
OTHER_PROPERTIES = ("vapour_pressure", "compressibility", "expansivity", "internal_pressure")
MIXTURE_VOLUMES = ("excess_molar_volume", "apparent_molar_volume")

_RELEASES = (
    _count("release", "Number of the release", low=1),
    Column("created_at", "TIMESTAMP", "When the release was published, in UTC"),
    _text("code_version", "Version of pvtreg that wrote the release"),
    _count("format_version", "Version of the registry's format on disk", low=1),
    _text("cause", "What made this release necessary"),
    _count("n_sources_added", "Sources that joined, or were read anew"),
    _count("n_sources_removed", "Sources that were replaced or withdrawn"),
    _count("n_fluids_refitted", "Fluids whose fits were made anew"),
)

_SOURCES = (
    _text("source_id", "The source: the first 16 digits of its SHA-256"),
    _text("path", "Where the source was found; an archive member is written ARCHIVE!MEMBER"),
    _text("sha256", "SHA-256 of the source's bytes"),
    _text("format", "Which reader read the source"),
    _text("origin", "Whether the data were measured, or computed from an equation", "measured", "computed"),
    _text("doi", "DOI of the publication"),
    _text("citation", "Whom to credit for the data"),
    _count("year", "Year of publication"),
    _text("licence", "Terms under which the data may be used"),
    _text("options", "What the sidecar and the flags said about the source, as JSON"),
    _text("location", "Place in the source: a line, a cell, or a data set and point"),
    _text("reason", "Why, in words"),
    _count("n_points", "Number of data points"),
    _text("action", "What the correction does"),
    _text("definition", "The correction as written, as JSON"),
)

_FLUIDS = (
    _text("fluid_id", "The fluid: an InChIKey, or for a mixture its components' keys, sorted, joined by +"),
    _text("name", "Name of the fluid"),
    _count("n_components", "Number of compounds in the fluid", low=1),
    _text("cas", "CAS registry number"),
    _text("formula", "Molecular formula"),
    _text("inchi", "Standard InChI"),
    Column("synonyms", "VARCHAR[]", "Other names that the source gives"),
    _positive(
        "molar_mass_kg_mol", "Molar mass, kg/mol; NULL for a mixture, and for an oil declared without one"
    ),
    _text("alias", "A name, synonym, CAS number or key of the fluid, in lower case"),
    _count("priority", "Where fluids share an alias the lowest priority wins; a tie is ambiguous"),
    _text(
        "constant",
        "Which constant of the compound",
        "critical_temperature",
        "critical_pressure",
        "critical_volume",
        "acentric_factor",
        "molar_refraction",
        "melting_temperature",
        "boiling_temperature",
    ),
    _text("reference", "Where this comes from"),
)

_OBSERVATIONS = (
    _text("observation_id", "The observation: its source_id and its serial number in that source"),
    Column("mole_fractions", "DOUBLE[]", "Mole fractions in the order of fluid_id; NULL for a pure fluid"),
    _text("phase", "Phase; fluid is dense or supercritical; NULL is not stated", "liquid", "gas", "fluid"),
    _positive("temperature_k", "Temperature, K", high=6000),
    _positive("pressure_pa", "Absolute pressure, Pa; NULL where the source gives none", high=1e11),
    _text(
        "pressure_kind",
        "Whether the pressure was reported, is that of the open air, or is that of saturation",
        "reported",
        "ambient",
        "saturation",
        "unknown",
    ),
    _positive("density_kg_m3", "Mass density, kg/m3", high=25_000),
    _positive("density_u_kg_m3", "Standard uncertainty of the density, kg/m3; NULL if unknown"),
    _number("value_as_written", "The value as the source gives it"),
    _text("unit_as_written", "The unit as the source gives it"),
    _text(
        "property",
        "The quantity that was observed or compared",
        "density",
        *OTHER_PROPERTIES,
        *MIXTURE_VOLUMES,
    ),
    _text(
        "solute_id", "The component that an apparent molar volume refers to; all the others are its solvent"
    ),
    _number("value", "The value, in the SI unit that the unit column names"),
    _positive("value_u", "Standard uncertainty of the value; NULL if unknown"),
    _text("unit", "SI unit of the value"),
)

_FITS = (
    _text("fit_id", "The fit: a hash of its data, its model's version and the settings"),
    _text("model", "Name of the equation of state"),
    _text(
        "kind",
        "Fitted here, predicted from constants, published in a paper (misprints mended), or as printed there",
        "fitted",
        "predicted",
        "published",
        "as_printed",
    ),
    _count("rank", "Order of preference among the fluid's fits, 1 best; NULL if never chosen", low=1),
    _count("composition_rank", "Order of preference among a fluid's fits at one composition", low=1),
    _count("n_sources", "Number of sources"),
    _count("n_outliers", "Number of points flagged as outliers"),
    _positive("t_min_k", "Lowest temperature of the domain, K"),
    _positive("t_max_k", "Highest temperature of the domain, K"),
    _number("p_min_pa", "Lowest pressure of the domain, Pa", low=0),
    _number("p_max_pa", "Highest pressure of the domain, Pa", low=0),
    Column("domain_t_k", "DOUBLE[]", "Temperatures of the domain's knots, K; its edges run straight between"),
    Column("domain_p_min_pa", "DOUBLE[]", "Lowest pressure of the domain at each knot, Pa"),
    Column("domain_p_max_pa", "DOUBLE[]", "Highest pressure of the domain at each knot, Pa"),
    Column(
        "coefficient_names", "VARCHAR[]", "Names of the fit's coefficients and constants, fitted ones first"
    ),
    Column("coefficient_values", "DOUBLE[]", "Their values, in SI units"),
    Column("covariance", "DOUBLE[][]", "Covariance of the fitted coefficients, in the order of their names"),
    Column(
        "covariance_factor",
        "DOUBLE[][]",
        "L with L L' = covariance; propagate with this, since the covariance itself can be ill-conditioned",
    ),
    _number("scatter_pct", "Standard uncertainty of a density beyond that of the coefficients, %", low=0),
    Column(
        "scatter_densities_kg_m3",
        "DOUBLE[]",
        "Densities at which the scatter is given; it is linear in between",
    ),
    Column(
        "scatter_by_density_pct",
        "DOUBLE[]",
        "The scatter at each of those, %; where given, it replaces scatter_pct",
    ),
    Column(
        "builds_on", "VARCHAR[]", "The fits of its pure liquids and pairs, without which it gives no density"
    ),
    _positive("check_t_k", "Temperature of the check point, K"),
    _number("check_p_pa", "Pressure of the check point, Pa", low=0),
    _positive("check_density_kg_m3", "Density that the fit gives at the check point, kg/m3"),
    _text("note", "What else a user should know"),
    _text("coefficient", "Name of the coefficient, as in the model's equation"),
    _number("std_error", "Standard error of the coefficient; NULL if it was not fitted here", low=0),
    _text("printed", "The value as the paper prints it, in the paper's units"),
    _text("mended", "The right value, in the paper's units, where the printed one is a misprint"),
    _number("printed_value", "The printed value in SI units; NULL where the paper leaves it out"),
    _text("evidence", "What shows that the printed value or label is wrong"),
    _text("set_id", "The set of coefficients, within its source"),
    _text("equation", "The equation, in SI units"),
    _text("latex", "The equation, in LaTeX"),
    _text("scope", "The fluids and states that the model is meant for"),
    _count("model_version", "Version of the model's definition", low=1),
)

_ACCURACY = (
    _number("aad_pct", "Mean absolute deviation, %", low=0),
    _number("bias_pct", "Mean deviation, 100 (calculated - observed) / observed, %"),
    _number("max_pct", "Largest absolute deviation, %", low=0),
    _number("rms_pct", "Root mean square deviation, %", low=0),
    _number("r_squared", "Coefficient of determination", high=1),
    _number("cv_aad_pct", "Mean absolute deviation of points while their isotherm was left out, %", low=0),
    _count("n_unanswered", "Points for which the fit gives no value; they are not in n_points"),
    _number("inlier_aad_pct", "aad_pct without the outliers", low=0),
    _number("inlier_bias_pct", "bias_pct without the outliers"),
    _number("inlier_max_pct", "max_pct without the outliers", low=0),
    _number("inlier_rms_pct", "rms_pct without the outliers", low=0),
    _number("calculated", "The fit's value for the observation, in its unit; NULL if the fit gives none"),
    _number("deviation_pct", "100 (calculated - observed) / observed"),
    Column("outlier", "BOOLEAN", "Whether the point disagrees with the rest, and so had little weight"),
    _number("intercept", "Intercept of the straight line, in SI units"),
    _number("slope", "Slope of the straight line, in SI units"),
    _text("previous_fit_id", "The fit that the previous release recommended"),
    _text("previous_model", "The model that the previous release recommended"),
    _number("previous_aad_pct", "Mean absolute deviation of that fit in the previous release, %", low=0),
    _number("max_shift_pct", "Largest change in density, where both releases answer, %", low=0),
    _number("max_shift_u", "Largest change in density, in units of its earlier standard uncertainty", low=0),
    Column("accuracy_worsened", "BOOLEAN", "Whether the recommended fit's deviation grew markedly"),
    Column("model_changed", "BOOLEAN", "Whether another model is now recommended"),
    Column("density_moved", "BOOLEAN", "Whether densities moved by more than their uncertainty"),
    _text("hydrocarbon_group", "Abolpour's group: alkanes, alkenes and alkynes, or cyclic hydrocarbons"),
    _text("term", "The structural feature that the value multiplies"),
    _count("n_compounds", "Number of compounds that it was trained on"),
    _number("loo_rms", "Root mean square error of the exponent n, leaving out one compound at a time", low=0),
)

QUESTIONS = (
    "pure, measured before",
    "pure, never measured",
    "binary, measured before",
    "binary, only its parts measured",
    "ternary, its parts measured",
    "with a part never measured as a liquid",
)

_SCORECARD = (
    _text("question", "The kind of fluid asked for, by what had been measured before", *QUESTIONS, "all"),
    _count("n_sets", "Number of data sets, each one fluid from one source; each counts once", low=1),
    _number("answered_pct", "Share of the questions that got a density, extrapolation allowed, %", 0, 100),
    _number("median_deviation_pct", "Median absolute deviation of the answers, %", low=0),
    _number("within_0_2_pct", "Share of all the questions that were answered within 0.2 %, in %", 0, 100),
    _number("within_1_pct", "Share of all the questions that were answered within 1 %, in %", 0, 100),
    _number(
        "band_held_pct",
        "Share of the answers within 1.96 times the combined uncertainty of answer and measurement, %",
        0,
        100,
    ),
    _number("median_u_pct", "Median standard uncertainty of the answers, %", low=0),
)

_ESTIMATORS = (
    _text(
        "quantity",
        "Which property: at 25 °C, or at 0.7 Tc if that is colder. Softening is d ln(compressibility) / "
        "d ln(volume) on heating; excess_even and excess_odd are the first two terms of excess_volume",
        *("boiling_temperature", "critical_temperature", "molar_volume", "expansivity", "compressibility"),
        *("softening", "excess_even", "excess_odd", "solute_volume"),
    ),
    _positive("value_u_pct", "Standard uncertainty of the value, %"),
    Column("lone_source", "BOOLEAN", "Whether all the densities come from one source"),
    Column("feature_codes", "INTEGER[]", "The structure's elements, rings and atoms by their surroundings"),
    Column("feature_counts", "INTEGER[]", "How often it has each of those"),
    _positive("van_der_waals_volume_m3_mol", "Volume of the molecules themselves, m3/mol"),
    _text("estimator", "The quantity that it estimates"),
    _number(
        "loo_median_pct", "Median error on a compound or a pair that was left out of its training, %", low=0
    ),
    _number("loo_p90_pct", "The error that nine in ten of those stay within, %", low=0),
    Column("training_ids", "VARCHAR[]", "The compounds that it was trained on"),
    Column(
        "training_rows", "DOUBLE[][]", "For each of those the scaled value, its noise, and the covariates"
    ),
    Column(
        "even_left",
        "DOUBLE[]",
        "A12_000 of a pair is the first liquid's even_left times the second's even_right",
    ),
    Column("even_right", "DOUBLE[]", "See even_left"),
    Column(
        "odd_left",
        "DOUBLE[]",
        "A12_100 of a pair is the first liquid's odd_left times the second's odd_right",
    ),
    Column("odd_right", "DOUBLE[]", "See odd_left"),
    _number("excess_u", "The liquid's part in the standard uncertainty of a pair's A12_000", low=0),
    Column("surely_swapped", "BOOLEAN", "Whether it is certain that the mole fractions are swapped"),
)

_GROUPS = (_ESTIMATORS, _RELEASES, _SOURCES, _FLUIDS, _OBSERVATIONS, _FITS, _ACCURACY, _SCORECARD)
COLUMNS = {column.name: column for group in _GROUPS for column in group}
