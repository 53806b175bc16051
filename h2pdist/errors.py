"""The ways a run ends early. Each is raised on every rank at once."""


class Error(Exception):
    """Base class; `status` is the exit status of the command line."""

    status = 1


class InputError(Error):
    """Bad input or environment."""

    status = 2


class NumericsError(Error):
    """The norm grew, a NaN appeared, or a solver did not converge."""

    status = 3


class Unstable(NumericsError):
    """The norm grew during the propagation, which a shorter step may cure."""


class Stopped(Error):
    """The run stopped early with a checkpoint; repeat it to go on."""

    status = 75


def require(condition: object, message: str) -> None:
    if not condition:
        raise InputError(message)
