"""The page that each algorithm's Help button opens. `make reference` writes them into resources/help."""

from html import escape
from pathlib import Path

from qgis.core import QgsApplication

from isohypse.engine.jobs import declarations
from isohypse.plugin.parameters.definitions import is_advanced

FOLDER = Path(__file__).resolve().parents[1] / "resources" / "help"
# By algorithm: its page of the manual, and its picture.
_TOPICS = {
    "assign": ("water", "water"),
    "bands": ("bands", "bands"),
    "catchment": ("catchments", "rivers"),
    "contours": ("output", "qgis"),
    "dem": ("tins", None),
    "fill": ("lakes", None),
    "flood": ("lakes", "lakes"),
    "flow": ("water", "drop"),
    "index": ("index", None),
    "lakes": ("lakes", "lakes"),
    "levelset": ("index", None),
    "nesting": ("bands", "nesting"),
    "network": ("water", "water"),
    "query": ("query", "tool"),
    "streams": ("rivers", "rivers"),
    "tin": ("tins", "tin"),
    "topomap": ("topomap", "topomap"),
    "tree": ("tree", "tree"),
    "watersheds": ("water", "water"),
    "window": ("tins", None),
}


def pages():
    """Return each page's text by its path."""
    algorithms = QgsApplication.processingRegistry().providerById("isohypse").algorithms()
    return {FOLDER / f"{own.name()}.html": "\n".join(_lines(own)) + "\n" for own in algorithms}


def write_pages():
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8")


def _lines(algorithm):
    title, (topic, picture) = escape(algorithm.displayName()), _TOPICS.get(algorithm.name(), ("qgis", None))
    yield '<!DOCTYPE html>\n<!-- Written by `make reference`. -->\n<html lang="en"><meta charset="utf-8">'
    yield f'<title>{title}: Isohypse</title><link rel="stylesheet" href="help.css">'
    yield f"<h1>{title}</h1>"
    yield from (f"<p>{paragraph}</p>" for paragraph in algorithm.explanation().split("\n"))
    if picture:
        yield f'<img src="../../docs/pictures/{picture}.png" alt="An example of the result">'
    for heading, advanced in (("Parameters", False), ("Advanced parameters", True)):
        if own := [own for own in algorithm.parameterDefinitions() if is_advanced(own) == advanced]:
            yield from (f"<h2>{heading}</h2>", "<table>", *map(_row, own), "</table>")
    yield f"<h2>In scripts</h2>\n<p>The algorithm's id is <code>{algorithm.id()}</code>.</p>"
    if job := declarations().get(algorithm.name()):
        yield "<p>The same job runs as a command:</p>"
        yield from (f"<pre>isohypse {job.name} {escape(example)}</pre>" for example in job.examples)
    yield f'<p>The manual has more, in <a href="../../docs/{topic}.md">{topic}.md</a>.</p>'


def _row(parameter):
    cells = (
        escape(parameter.description()),
        f"<code>{escape(parameter.name())}</code>",
        escape(parameter.help()),
    )
    return "<tr>" + "".join(f"<td>{cell}" for cell in cells)
