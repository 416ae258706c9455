"""The columns of the estimators."""

from .column import Column, count, number, positive, text

COLUMNS = (
    text(
        "quantity",
        "Which property: at 25 °C, or at 0.7 Tc if that is colder. Softening is d ln(compressibility) / "
        "d ln(volume) on heating; excess_even and excess_odd are the first two terms of excess_volume; "
        "solute_volume is the apparent volume at 3 % by mass, and solute_crowding its rise up to 25 %",
        *("boiling_temperature", "critical_temperature", "molar_volume", "expansivity", "compressibility"),
        *("softening", "excess_even", "excess_odd", "solute_volume", "solute_crowding"),
    ),
    positive("value_u_pct", "Standard uncertainty of the value, %"),
    Column("lone_source", "BOOLEAN", "Whether all the densities come from one source"),
    Column("feature_codes", "INTEGER[]", "The structure's elements, rings and atoms by their surroundings"),
    Column("feature_counts", "INTEGER[]", "How often it has each of those"),
    positive("van_der_waals_volume_m3_mol", "Volume of the molecules themselves, m3/mol"),
    text("estimator", "The quantity that it estimates"),
    number(
        "loo_median_pct",
        "Median error on a compound or a pair whose paper was left out of training, %",
        low=0,
    ),
    number("loo_p90_pct", "The error that nine in ten of those stay within, %", low=0),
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
    number("excess_u", "The liquid's part in the standard uncertainty of a pair's A12_000", low=0),
    text("hydrocarbon_group", "Abolpour's group: alkanes, alkenes and alkynes, or cyclic hydrocarbons"),
    text("term", "The structural feature that the value multiplies"),
    count("n_compounds", "Number of compounds that it was trained on"),
    number("loo_rms", "Root mean square error of the exponent n, leaving out one compound at a time", low=0),
)
