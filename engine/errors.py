"""The errors and messages that are meant for users. Their text says what is wrong and what to do."""

from __future__ import annotations

from collections.abc import Callable

_DELIMITER = "\0\x1f"  # which no path, and no name from a user, holds


def option(name: str) -> str:
    """Name an option within the text of an error or a warning. `name` is the library's, such as "z_field"."""
    return f"{_DELIMITER}{name}{_DELIMITER}"


def flag_of(name: str) -> str:
    """Spell the name of an option as the command does."""
    return "--" + name.replace("_", "-")


class Message(str):
    """A text for users, which remembers where it names options so that a dialog can use its own labels.

    >>> message = Message(f"Choose one with {option('z_field')}.")
    >>> message, message.worded(str.upper)
    ('Choose one with --z-field.', 'Choose one with Z_FIELD.')
    """

    template: str  # the text as it was given, from which the message can be made again

    def __new__(cls, text: str) -> Message:
        template = text.template if isinstance(text, Message) else text
        message = super().__new__(cls, _worded(template, flag_of))
        message.template = template
        return message

    def __reduce__(self) -> tuple[type[Message], tuple[str]]:
        return Message, (self.template,)

    def worded(self, label_of: Callable[[str], str]) -> str:
        """Return the text with each option spelled by `label_of`."""
        return _worded(self.template, label_of)


def _worded(template: str, label_of: Callable[[str], str]) -> str:
    parts = template.split(_DELIMITER)
    return "".join(label_of(part) if at % 2 else part for at, part in enumerate(parts))


class IsohypseError(Exception):
    """The root of every error that Isohypse raises on purpose. Its argument becomes a `Message`."""

    def __init__(self, *arguments: object) -> None:
        super().__init__(*(Message(own) if isinstance(own, str) else own for own in arguments))


def message_of(error: IsohypseError) -> Message:
    return error.args[0] if error.args and isinstance(error.args[0], Message) else Message(str(error))


class InputError(IsohypseError):
    """A file or an option cannot be used as given."""


class OutputError(IsohypseError):
    """An output or a scratch file could not be written. Any earlier output is as it was."""


class Cancelled(IsohypseError):
    """The job's `Feedback` asked it to stop."""
