"""Gathers the plugin's text into a template for translators: `make messages`."""

import sys
from pathlib import Path
from xml.etree import ElementTree

from babel.messages import Catalog
from babel.messages.extract import extract_from_dir
from babel.messages.pofile import write_po

from isohypse.engine.jobs import Unit, declarations
from isohypse.plugin.parameters.definitions import TIME_STEP

ROOT = Path(__file__).resolve().parents[1]


def template():
    catalogue = Catalog(project="Isohypse")
    for path, line, message, *_ in extract_from_dir(ROOT / "plugin", keywords={"tr": None}):
        catalogue.add(message, locations=[(f"plugin/{path}", line)])
    for message in _declared():
        catalogue.add(message, locations=[("engine/jobs", None)])
    for path in sorted(ROOT.glob("resources/models/*.model3")):
        for message in _labels(ElementTree.parse(path)):
            catalogue.add(message, locations=[(path.relative_to(ROOT).as_posix(), None)])
    return catalogue


def _declared():
    """Yield the text that dialogs take from the declarations of the jobs."""
    yield from (TIME_STEP.label, TIME_STEP.help, *(unit.value for unit in Unit))
    for job in declarations().values():
        yield job.summary
        yield from (text for output in job.outputs for text in (output.label, output.help) if text)
        for option in (
            *job.place_options[:2],
            *job.dialog_options,
            *job.terrain_options,
            *job.running_options,
        ):
            yield from (option.label, option.help)


def _labels(model):
    """Of its parameters and its outputs."""
    for group in ("parameterDefinitions", "outputs"):
        for option in model.iterfind(f".//Option[@name='{group}']/Option/Option[@name='description']"):
            yield option.get("value")
    for option in model.iterfind("./Option[@name='help']/Option"):
        if option.get("name") != "ALG_DESC":  # which only the designer shows
            yield option.get("value")


if __name__ == "__main__":
    with Path(sys.argv[1]).open("wb") as file:
        write_po(file, template())
