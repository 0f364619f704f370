"""The defaults for memory, threads, scratch files and a cluster, in Processing's options for the provider."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from functools import partial
from typing import Any

from qgis.core import QgsSettings

from ..engine import InputError, Resources
from ..engine.jobs import RUNNING_OPTIONS, Kind, Option
from .qt import tr


def add_settings(group: str) -> None:
    with suppress(ImportError):  # if the Processing plugin is not installed
        from processing.core.ProcessingConfig import ProcessingConfig, Setting

        for option in RUNNING_OPTIONS:
            kind = Setting.FOLDER if option.kind is Kind.FOLDER else Setting.STRING
            setting = Setting(
                group, _key(option), tr(option.label), "", valuetype=kind, validator=partial(_check, option)
            )
            ProcessingConfig.addSetting(setting)
            setting.read()


def remove_settings() -> None:
    with suppress(ImportError):
        from processing.core.ProcessingConfig import ProcessingConfig

        for option in RUNNING_OPTIONS:
            ProcessingConfig.removeSetting(_key(option))


def resources_with(options: Iterable[Option], given: dict[str, Any]) -> Resources:
    """Return a run's resources: those that it is given, and for its other `options` the settings."""
    stored = (
        (own, str(QgsSettings().value(f"Processing/Configuration/{_key(own)}") or "").strip())
        for own in options
    )
    return Resources(**{own.name: _parsed(own, text) for own, text in stored if text} | given)


def _key(option: Option) -> str:
    return f"ISOHYPSE_{option.parameter}"


def _parsed(option: Option, text: str) -> Any:
    return int(text) if option.kind is Kind.WHOLE_NUMBER and text.isdecimal() else text


def _check(option: Option, text: str) -> None:
    """Raise the ValueError that Processing's options show."""
    try:
        option.checked(_parsed(option, text.strip()) if text and text.strip() else None)
    except InputError as error:
        raise ValueError(str(error)) from None
