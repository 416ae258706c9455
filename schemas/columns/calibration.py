"""The columns of the calibration."""

from .column import number, positive, text

COLUMNS = (
    text("basis", "Whether the state lies within the data's domain, or beyond it", "data", "extended"),
    positive("factor", "What the fit's own standard uncertainty is multiplied by in an answer"),
    number("uncalibrated_held_pct", "band_held_pct without the factor, %", 0, 100),
    number("stated_u_pct", "The standard uncertainty that the source states, or 0, %", low=0),
)
