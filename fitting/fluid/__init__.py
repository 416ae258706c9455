"""The fit of one surface to a pure fluid in every phase."""
