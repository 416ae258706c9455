"""The parameters of a pair in `helmholtz_mixture`."""
