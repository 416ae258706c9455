"""How the uncertainties fare on papers that are left out, and what is learnt from that."""

from .table import Table

TABLES = (
    Table(
        "calibration",
        "registry",
        "The factor on the uncertainty of each kind of answer from a fit to measurements",
        "model basis factor n_sets uncalibrated_held_pct band_held_pct",
        ("model", "basis"),
    ),
)
BOOKKEEPING = (
    Table(
        "trials",
        "fluid_id",
        "What a fluid's fit gives for a paper's densities while that paper is left out",
        "fluid_id source_id model basis deviation_pct value_u_pct stated_u_pct",
    ),
)
