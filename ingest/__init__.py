"""Files to validated observations."""
