"""The exceptions that the library's error codes become, beyond Python's own."""


class NotDifferentiable(ValueError):
    """A derivative does not exist, or was not found within the limits. The message says why."""
