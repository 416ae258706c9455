"""How each release did on the data that came after it, and each model on the points left out."""

from .table import Table

TABLES = (
    Table(
        "forecasts",
        "release",
        "How the previous release's fits predicted the points that a release brought",
        "release fit_id fluid_id +name model kind rank? source_id n_points aad_pct bias_pct max_pct",
    ),
    Table(
        "scorecard",
        "release",
        "What the previous release could answer of the measured densities that a release brought",
        "release question n_sets answered_pct median_deviation_pct? within_0_2_pct within_1_pct "
        "band_held_pct? median_u_pct? confidently_wrong_pct?",
        ("release", "question"),
    ),
    Table(
        "misses",
        "release",
        "The scorecard's worst misses, one for each data set, and who was right by the data that came since",
        "release question source_id doi? path location fluid_id +name mole_fractions? temperature_k "
        "pressure_pa density_kg_m3 density_u_kg_m3? answer_kg_m3 answer_u_kg_m3? deviation_pct "
        "confidently_wrong outcome later_density_kg_m3? later_sources?",
        ("release", "source_id", "fluid_id"),
    ),
    Table(
        "model_scores",
        "fluid_id",
        "Each model's deviations on the same densities of a compressed pure liquid, in and out of sample",
        "fluid_id +name model kind origin n_points n_coefficients aad_pct cv_aad_pct cv_max_pct",
        ("fluid_id", "model"),
    ),
    Table(
        "model_accuracy",
        "registry",
        "The models compared on the same fluids and points of each family, and of 'all'. aad_pct and "
        "cv_aad_pct are medians over the fluids",
        "family model kind n_fluids n_computed_fluids n_lacking_fluids n_points median_coefficients aad_pct "
        "cv_aad_pct worst_cv_aad_pct n_best",
        ("family", "model"),
    ),
)
