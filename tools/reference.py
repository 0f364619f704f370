"""Writes the manual's reference, and each algorithm's page of help: `make reference`."""

import math
import re
import runpy
import sys
from itertools import groupby
from pathlib import Path

from qgis.analysis import QgsNativeAlgorithms
from qgis.core import QgsApplication

import isohypse
from isohypse.engine.jobs import OUTPUT_OPTIONS, Kind, declarations, flag_of
from isohypse.plugin.parameters.definitions import TIME_STEP, dataset_parameter, terrain_parameter

_HEAD = """\
# Reference

This page is written by `make reference`, from the declarations that the command and Processing are made of.
Labels in *italics* are under **Advanced Parameters**. In the [library](library.md), an option's keyword is
its flag with underscores, unless another is given. [Using the command](options.md) has what all commands
share.
"""


def reference():
    registry, jobs = QgsApplication.processingRegistry(), declarations()
    algorithms = {own.name(): own for own in registry.providerById("isohypse").algorithms()}
    any_job, terrain, dataset = jobs["tin"], terrain_parameter(), dataset_parameter()
    parts = [
        _HEAD,
        "## Shared options\n",
        "Every job takes these, though `window` has an extent of its own. The example models do not.\n",
        _table(
            [
                _row("`INPUT...`", "INPUT", terrain.description(), "required", terrain.help()),
                *map(_option_row, any_job.terrain_options),
                _row("", dataset.name(), f"*{dataset.description()}*", "", dataset.help()),
                *map(_option_row, (TIME_STEP, *any_job.running_options)),
            ]
        ),
        "Every command that writes a layer takes these.\n",
        _table(map(_option_row, OUTPUT_OPTIONS)),
    ]
    for _, members in groupby(jobs.values(), lambda job: job.topic):
        members = list(members)
        parts.append(
            f"## {algorithms[next(job.name for job in members if job.name in algorithms)].group()}\n"
        )
        for job in members:
            parts += _job_section(job, algorithms.get(job.name))
    models = sorted((own for name, own in algorithms.items() if name not in jobs), key=lambda own: own.name())
    parts.append(f"## {models[0].group()}\n")
    for model in models:
        parts += [
            f"### {model.displayName()}\n",
            f"`{model.id()}`. {_about(model)}\n",
            _table(_model_rows(model)),
        ]
    return "\n".join(parts)


def _job_section(job, algorithm):
    if algorithm is None:
        return [
            f"### {job.name.capitalize()}\n",
            f"`isohypse {job.name}`. {job.summary} It is not in Processing.\n",
        ]
    points, cluster = job.place_options, job.running_options[3:]
    rows = [*map(_option_row, (*points, *job.dialog_options, *cluster)), *map(_output_row, job.outputs)]
    names = f"`isohypse {job.name}`, `{algorithm.id()}`."
    return [f"### {algorithm.displayName()}\n", f"{names} {_about(algorithm)}\n", _table(rows)]


def _about(algorithm):
    return re.sub("</?b>", "**", algorithm.explanation()).replace("\n", "\n\n")


def _option_row(option):
    value = " ".join(option.metavar) if isinstance(option.metavar, tuple) else option.metavar
    flags = ", ".join(f"`{flag}{f' {value}' if value else ''}`" for flag in option.flags)
    if option.flags and flag_of(option.name) not in option.flags:
        flags += f" (`{option.name}{'=False' if option.default is True else ''}`)"
    label = f"*{option.label}*" if option.is_advanced else option.label
    return _row(flags, option.parameter, label, _default(option), option.help)


def _default(option):
    if option.dialog_default is not None:
        return f"{'on' if option.dialog_default is True else option.dialog_default} in the dialog only"
    if option.is_required or option.kind is Kind.SWITCH or option.default in (None, ()):
        return "required" if option.is_required else ""
    return ("all" if option.default == math.inf else f"{option.default}") + (
        f"; {option.processing_default} in Processing" if option.processing_default else ""
    )


def _output_row(output):
    is_main = output.name == "output"
    flags = "`-o FILE`, `--output FILE`" if is_main else f"`{flag_of(output.name)} FILE`" * output.has_flag
    return _row(flags, output.name.upper(), output.label, "required" * is_main, output.help or "The output.")


def _model_rows(model):
    for own in sorted(model.parameterDefinitions(), key=lambda own: own.isDestination()):
        default = None if own.isDestination() else own.defaultValue()
        shown = "" if default is None or str(default) == "NULL" else f"{default:.9g}"
        yield _row(
            "", own.name(), own.description(), shown, "An output." if own.isDestination() else own.help()
        )


def _row(flags, parameter, label, default, meaning):
    in_processing = f"`{parameter}`: {label}" if parameter else ""
    return f"| {flags} | {in_processing} | {default} | {meaning} |\n"


def _table(rows):
    return "| Command | Processing | Default | Meaning |\n|---|---|---|---|\n" + "".join(rows)


if __name__ == "__main__":
    application = QgsApplication([], False)
    application.initQgis()
    QgsApplication.processingRegistry().addProvider(QgsNativeAlgorithms())
    (plugin := isohypse.classFactory(None)).initProcessing()
    Path(sys.argv[1]).write_text(reference(), encoding="utf-8")
    runpy.run_path(str(Path(__file__).with_name("help_pages.py")))["write_pages"]()
    runpy.run_path(str(Path(__file__).with_name("public.py")))["add_new_names"](Path(sys.argv[2]))
    plugin.unload()
    application.exitQgis()
