"""The columns of releases, and of what changed between them."""

from .column import Column, count, number, text

COLUMNS = (
    text("found_at", "Where the source was last seen"),
    text("found_from_registry", "The same path, from the registry's folder"),
    text("correction_matches", "The points that each correction matched in the source, as JSON"),
    text("role", "What the file gave the registry", "source", "corrections", "settings"),
    count("release", "Number of the release", low=1),
    Column("created_at", "TIMESTAMP", "When the release was published, in UTC"),
    text("code_version", "Version of pvtreg that wrote the release"),
    count("format_version", "Version of the registry's format on disk", low=1),
    text(
        "cause",
        "What made this release necessary; in causes, one of source, correction, decision, setting, upgrade, "
        "revert and retry",
    ),
    count("place", "1 for the cause that moved the fluid most", low=1),
    text(
        "through",
        "The component, the estimator or the judging by which the cause reached the fluid, the nearest "
        "first; NULL if it came directly",
    ),
    number("uncertainty_ratio", "The uncertainty over the earlier one: the median where both answer", low=0),
    Column("uncertainty_changed", "BOOLEAN", "Whether the uncertainty grew or shrank by half"),
    Column("domain_shrank", "BOOLEAN", "Whether the recommended fit lost a marked part of its domain"),
    Column("no_longer_answered", "BOOLEAN", "Whether the fluid has lost its last recommended fit"),
    count("n_sources_added", "Sources that joined, or were read anew"),
    count("n_sources_removed", "Sources that were replaced or withdrawn"),
    count("n_fluids_refitted", "Fluids whose fits were made anew"),
    text("previous_fit_id", "The fit that the previous release recommended"),
    text("previous_model", "The model that the previous release recommended"),
    number("previous_aad_pct", "Mean absolute deviation of that fit in the previous release, %", low=0),
    number("max_shift_pct", "Largest change in density, where both releases answer, %", low=0),
    number("max_shift_u", "Largest change in density, in units of its earlier standard uncertainty", low=0),
    Column("accuracy_worsened", "BOOLEAN", "Whether the recommended fit's deviation grew markedly"),
    number("answer_kg_m3", "The density that the previous release gave at this state, kg/m3", low=0),
    number("answer_u_kg_m3", "The standard uncertainty of that answer, kg/m3", low=0),
    Column("confidently_wrong", "BOOLEAN", "Whether the answer was over 1 % and four uncertainties off"),
    text(
        "outcome",
        "Whom later data bore out: the source, the registry or neither. Without such data a miss is open, "
        "or withdrawn if its point was since corrected, rejected or taken out",
        *("source", "registry", "neither", "open", "withdrawn"),
    ),
    number("later_density_kg_m3", "The density that later sources imply at this state, kg/m3", low=0),
    Column("later_sources", "VARCHAR[]", "The DOIs of those sources, or else their paths"),
    Column("model_changed", "BOOLEAN", "Whether another model is now recommended"),
    Column("density_moved", "BOOLEAN", "Whether densities moved by more than their uncertainty"),
)
