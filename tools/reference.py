"""Writes the manual's reference from the algorithms themselves: `make reference`."""

import re
import sys
from itertools import groupby
from pathlib import Path

from qgis.analysis import QgsNativeAlgorithms
from qgis.core import QgsApplication

import isohypse
from isohypse.plugin.parameters.values import Parameter, is_advanced

_GROUPS = ["contours", "queries", "water", "tins", "examples"]
_HEAD = """\
# The algorithms

This page is written by `make reference`, from the algorithms' own help. Parameters in *italics* are under
**Advanced Parameters**. [Commands and options](options.md) has the command's names for them.
"""


def reference():
    algorithms = QgsApplication.processingRegistry().providerById("isohypse").algorithms()
    algorithms.sort(key=lambda algorithm: (_GROUPS.index(algorithm.groupId()), algorithm.name()))
    rows = {algorithm.name(): _rows(algorithm) for algorithm in algorithms}
    shared = [row for row in rows["contours"] if row in rows["tree"] and row in rows["flow"]]
    parts = [
        _HEAD,
        "## Shared parameters\n",
        "Every algorithm has these. The example models do not.\n",
        _table(shared),
    ]
    for group, members in groupby(algorithms, lambda algorithm: algorithm.group()):
        parts.append(f"## {group}\n")
        for algorithm in members:
            own = [row for row in rows[algorithm.name()] if row not in shared]
            about = re.sub("</?b>", "**", algorithm.explanation()).replace("\n", "\n\n")
            parts += [f"### {algorithm.displayName()}\n", f"`{algorithm.id()}`. {about}\n", _table(own)]
    return "\n".join(parts)


def _rows(algorithm):
    return [
        _row(own) for own in sorted(algorithm.parameterDefinitions(), key=lambda own: own.isDestination())
    ]


def _row(parameter):
    label = f"*{parameter.description()}*" if is_advanced(parameter) else parameter.description()
    default = parameter.defaultValue()
    if parameter.isDestination() or default is None or str(default) == "NULL":
        default = "optional" if parameter.flags() & Parameter.Flag.FlagOptional else "required"
    shown = f"{default:.9g}" if isinstance(default, float) else default
    about = "An output. " * parameter.isDestination() + parameter.help()
    return f"| `{parameter.name()}` | {label} | {shown} | {about.strip()} |\n"


def _table(rows):
    return "| Name | Label | Default | Meaning |\n|---|---|---|---|\n" + "".join(rows)


if __name__ == "__main__":
    application = QgsApplication([], False)
    application.initQgis()
    QgsApplication.processingRegistry().addProvider(QgsNativeAlgorithms())
    (plugin := isohypse.classFactory(None)).initProcessing()
    Path(sys.argv[1]).write_text(reference(), encoding="utf-8")
    plugin.unload()
    application.exitQgis()
