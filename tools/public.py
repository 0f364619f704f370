"""Lists what programs and models may rely on, and adds what is new to tests/public.txt: `make reference`."""

import dataclasses
import inspect

from qgis.core import QgsApplication

import isohypse.engine
from isohypse.engine.cli.parser import make_parser


def of_callable(name, function):
    yield f"{name}()"
    parameters = [own for own in inspect.signature(function).parameters.values() if own.name != "self"]
    for place, own in enumerate(parameters):
        default = "" if own.default is own.empty else f"={own.default!r}"
        yield f"{name}({'*' if own.kind is own.KEYWORD_ONLY else place}, {own.name}{default})"


def of_class(name, kind):
    yield f"{name}: {kind.__base__.__name__}"
    if dataclasses.is_dataclass(kind):
        yield from (f"{name}.{field.name}" for field in dataclasses.fields(kind) if field.name[0] != "_")
    if name in ("NestingTree", "Resources"):  # users make no others
        yield from of_callable(name, kind)
    for member, value in vars(kind).items():
        if member[0] != "_" and isinstance(value, property):
            yield f"{name}.{member}"
        elif member[0] != "_" and inspect.isfunction(value):
            yield from of_callable(f"{name}.{member}", value)


def public():
    for name in isohypse.engine.__all__:
        value = getattr(isohypse.engine, name)
        yield from (of_class if inspect.isclass(value) else of_callable)(name, value)
    for name, command in make_parser()._subparsers._group_actions[0].choices.items():
        yield from (f"isohypse {name} {option}" for option in command._option_string_actions)
    for algorithm in QgsApplication.processingRegistry().providerById("isohypse").algorithms():
        yield from (f"{algorithm.id()} {own.name()}" for own in algorithm.parameterDefinitions())


def add_new_names(path):
    """No line is ever taken out, so a test fails if a name goes."""
    listed = path.read_text(encoding="utf-8").splitlines()
    new = [name for name in dict.fromkeys(public()) if name not in listed]
    path.write_text("".join(f"{name}\n" for name in listed + new), encoding="utf-8")
