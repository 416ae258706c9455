"""The columns of the scores on data that a release had not seen."""

from .column import count, number, text

QUESTIONS = (
    "pure, measured before",
    "pure, never measured",
    "binary, measured before",
    "binary, only its parts measured",
    "ternary, its parts measured",
    "with a part never measured as a liquid",
)
# They are no part of "all", which is of the liquids.
OTHER_PHASES = ("pure gas", "pure supercritical fluid", "gas mixture", "supercritical mixture")

COLUMNS = (
    text(
        "question",
        "The kind of fluid asked for; a liquid's goes by what had been measured before",
        *OTHER_PHASES,
        *QUESTIONS,
        "all",
    ),
    count("n_sets", "Number of data sets, each one fluid from one source; each counts once", low=1),
    number("answered_pct", "Share of the questions that got a density, extrapolation allowed, %", 0, 100),
    number("median_deviation_pct", "Median absolute deviation of the answers, %", low=0),
    number("within_0_2_pct", "Share of all the questions that were answered within 0.2 %, in %", 0, 100),
    number("within_1_pct", "Share of all the questions that were answered within 1 %, in %", 0, 100),
    number(
        "band_held_pct",
        "Share of the answers within 1.96 times the combined uncertainty of answer and measurement, %",
        0,
        100,
    ),
    number("confidently_wrong_pct", "Share of the answers over 1 % and four uncertainties off, %", 0, 100),
    number("median_u_pct", "Median standard uncertainty of the answers, %", low=0),
    count("n_coefficients", "Number of coefficients that were fitted"),
    number("cv_max_pct", "Largest absolute deviation of a point while it was left out, %", low=0),
    count("n_fluids", "Number of fluids on which all the compared models have a score", low=1),
    count("n_computed_fluids", "Those of n_fluids whose densities are computed, not measured"),
    count(
        "n_lacking_fluids", "Fluids of the family that other models have a score for, and this one has not"
    ),
    number("median_coefficients", "Median number of coefficients that were fitted", low=0),
    number("worst_cv_aad_pct", "The largest cv_aad_pct of any one fluid, %", low=0),
    count("n_best", "Number of fluids for which no compared model has a lower cv_aad_pct"),
)
