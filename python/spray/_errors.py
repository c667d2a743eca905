"""What can go wrong."""


class SprayError(Exception):
    """Its text is the message of the `spray` program."""

    __module__ = "spray"


class CaseError(SprayError, ValueError):
    """The case, a setting or the output folder is wrong. Nothing was written."""

    __module__ = "spray"


class RunError(SprayError, RuntimeError):
    """The run began, and failed."""

    __module__ = "spray"


class MissedExpectation(UserWarning):
    """The run is done, and an `expect` of its case does not hold."""

    __module__ = "spray"
