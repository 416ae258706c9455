"""The errors that a user can put right. Each message says what was found, where, and what to do."""


class PvtregError(Exception):
    """The base of all errors that pvtreg raises on purpose."""


class InputError(PvtregError, ValueError):
    """A file or an argument cannot be used as it stands."""


class RegistryError(PvtregError):
    """A registry is missing, damaged, busy, or of a newer format."""


class UnknownFluidError(PvtregError, LookupError):
    """A name leads to no fluid, or to more than one."""


class OutsideDomainError(PvtregError, ValueError):
    """No fit covers a requested state."""


class ImpossibleStateError(InputError, OutsideDomainError):
    """A requested temperature is not above absolute zero."""


class ExtrapolationWarning(UserWarning):
    """A density was computed outside the domain of its fit."""


class PredictionWarning(UserWarning):
    """A density comes from a general equation of state, not from a close fit to the fluid's data."""


class StaleCopyWarning(UserWarning):
    """A snapshot's address could not be reached, so the copy that was downloaded earlier answers."""
