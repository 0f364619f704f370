"""How algorithms present themselves in the toolbox and in their dialogs."""

from __future__ import annotations

from html import escape

from qgis.core import QgsProcessingAlgorithm

from .parameters.definitions import Parameter, is_advanced
from .qt import RESOURCES, tr


def group_name(group_id: str) -> str:
    return {
        "contours": tr("Contour maps"),
        "queries": tr("Contour queries"),
        "water": tr("Water"),
        "tins": tr("TINs"),
        "examples": tr("Example models"),
    }[group_id]


def help_with_parameters(algorithm: QgsProcessingAlgorithm, explanation: str) -> str:
    """Return the explanation followed by the help of each parameter. QGIS makes a paragraph of each line."""
    explained = [parameter for parameter in algorithm.parameterDefinitions() if parameter.help()]
    lines = [explanation]
    for title, advanced in ((tr("Parameters"), False), (tr("Advanced parameters"), True)):
        if own := [_entry(parameter) for parameter in explained if is_advanced(parameter) == advanced]:
            lines += [f"<h3>{title}</h3>", *own]
    return "\n".join(lines)


def _entry(parameter: Parameter) -> str:
    return f"<b>{escape(parameter.description())}</b>: {escape(parameter.help())}"


def help_url(name: str) -> str:
    """Return the address of an algorithm's page, which `make reference` writes and the plugin ships."""
    return (RESOURCES / "help" / f"{name}.html").as_uri()
