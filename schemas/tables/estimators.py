"""The estimators, what they are trained on, and what they give."""

from .table import Table

_ESTIMATOR = (
    "estimator model_version n_compounds loo_median_pct loo_p90_pct coefficient_names? coefficient_values? "
    "training_ids? training_rows?"
)

TABLES = (
    Table(
        "structures",
        "fluid_id",
        "Each compound's structure, as the estimators see it",
        "fluid_id +name feature_codes feature_counts van_der_waals_volume_m3_mol",
        ("fluid_id",),
    ),
    Table(
        "liquid_properties",
        "fluid_id",
        "What each liquid's own densities show, rounded: the estimators are trained on this",
        "fluid_id +name quantity value value_u_pct unit lone_source source_id?",
        ("fluid_id", "quantity"),
    ),
    Table(
        "estimators",
        "registry",
        "The models that estimate a liquid's properties from its structure, with their scores",
        _ESTIMATOR,
        ("estimator",),
    ),
    Table(
        "estimates",
        "fluid_id",
        "What a compound's own data leave open, estimated from the other compounds",
        "fluid_id +name quantity value value_u_pct unit",
        ("fluid_id", "quantity"),
    ),
    Table(
        "mixing_properties",
        "fluid_id",
        "What each binary's fit shows, rounded, with apparent volumes in m3/kg: mixing_estimators "
        "are trained on this",
        "fluid_id +name quantity solute_id? value value_u source_id?",
    ),
    Table(
        "mixing_estimators",
        "registry",
        "The models that estimate excess and apparent volumes, with their scores",
        _ESTIMATOR,
        ("estimator",),
    ),
    Table(
        "mixing_vectors",
        "registry",
        "For each liquid, what gives its excess volume with any other",
        "fluid_id even_left even_right odd_left odd_right excess_u",
        ("fluid_id",),
    ),
    Table(
        "pair_terms",
        "registry",
        "Terms of pairs that have no data of their own. A row with one compound's id holds its terms as a "
        "solute in any solvent",
        "fluid_id coefficient_names coefficient_values covariance_factor note",
        ("fluid_id",),
    ),
    Table(
        "computed_pairs",
        "registry",
        "Parameters of helmholtz_mixture that come with pvtreg. They were fitted to computed states, and "
        "serve until a pair has data of its own",
        "fluid_id origin coefficient_names coefficient_values covariance_factor scatter_pct reference",
        ("fluid_id",),
    ),
    Table(
        "exponent_rule",
        "registry",
        "pvtreg's own rule for the exponent n of abolpour: n is the sum of each value times its term",
        "hydrocarbon_group term value std_error? n_compounds loo_rms",
        ("hydrocarbon_group", "term"),
    ),
)
