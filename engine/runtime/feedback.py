"""The object through which a caller follows a job, and cancels it."""

from __future__ import annotations

import warnings


class Feedback:
    """Progress, messages and cancelling for a long call. Override what you need.

    The methods are called on the thread that made the call.
    """

    def progress(self, fraction: float) -> None:
        """The share of the job that is done, from 0 to 1."""

    def inform(self, message: str) -> None:
        """A choice that the job made for the user."""

    def warn(self, message: str) -> None:
        """Something that may make the result differ from what the user meant."""
        warnings.warn(message, stacklevel=2)

    def cancelled(self) -> bool:
        """Asked many times a second. Return True to make the call raise `Cancelled`."""
        return False
