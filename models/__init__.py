"""Equations of state, as plain NumPy in SI units. `catalogue.MODELS` lists them."""
