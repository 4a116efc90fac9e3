"""The one exception and the one warning that a user's input can cause."""

import warnings


class InputError(ValueError):
    """Input that cannot be used; the message says where and why."""


class InputWarning(UserWarning):
    """Input that can be used, but may not mean what its author intended."""


def require(condition: object, message: str) -> None:
    """Raise `InputError` unless the condition holds."""
    if not condition:
        raise InputError(message)


def warn(message: str) -> None:
    """Issue an `InputWarning`."""
    warnings.warn(message, InputWarning, stacklevel=3)
