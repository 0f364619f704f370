"""The errors that are meant for users. Their text says what is wrong and what to do."""


class IsohypseError(Exception):
    """The root of every error that Isohypse raises on purpose."""


class InputError(IsohypseError):
    """A file or an option cannot be used as given."""


class OutputError(IsohypseError):
    """An output or a scratch file could not be written. Any earlier output is as it was."""


class Cancelled(IsohypseError):
    """The job's `Feedback` asked it to stop."""
