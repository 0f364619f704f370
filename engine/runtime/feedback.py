"""The object through which a caller follows a job, and cancels it."""

from __future__ import annotations

import warnings


class Feedback:
    """Receives the progress and messages of a long call, and can cancel it. Override what you need.

    The methods are called on the thread that made the call.
    """

    def progress(self, fraction: float) -> None:
        """Receive the share of the job that is done, from 0 to 1."""

    def inform(self, message: str) -> None:
        """Receive a message about a choice that the job made for the user."""

    def warn(self, message: str) -> None:
        """Receive a warning that the result may differ from what the user meant."""
        warnings.warn(message, stacklevel=2)

    def cancelled(self) -> bool:
        """Return True to make the call raise `Cancelled`. This is asked many times a second."""
        return False
