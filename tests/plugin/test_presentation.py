"""Icons, help and translation."""

import re
import runpy
from pathlib import Path
from types import SimpleNamespace

import pytest
from babel.messages.mofile import write_mo
from qgis.core import QgsApplication
from qgis.PyQt.QtSvg import QSvgRenderer

from isohypse.plugin import qt
from isohypse.plugin.provider import algorithm_classes
from support.terrains import ROOT


def algorithms():
    return QgsApplication.processingRegistry().providerById("isohypse").algorithms()


def test_each_icon_is_valid_and_in_use():
    paths = {Path(kind().svgIconPath()) for kind in algorithm_classes()}
    assert all(QSvgRenderer(str(path)).isValid() for path in paths)
    assert {path.stem for path in (ROOT / "resources" / "icons").iterdir()} == {
        "isohypse",
        *(path.stem for path in paths),
    }


def test_the_help_explains_each_parameter():
    for algorithm in algorithms():
        inputs = [own for own in algorithm.parameterDefinitions() if not own.isDestination()]
        labels = re.findall(r"<b>([^<]*)</b>: \w", algorithm.shortHelpString().replace("&#x27;", "'"))
        assert [own.name() for own in inputs if own.description() not in labels] == []


def test_the_reference_is_up_to_date():
    written = runpy.run_path(str(ROOT / "tools" / "reference.py"))["reference"]()
    assert written == (ROOT / "docs" / "reference.md").read_text(), "run: make reference"


@pytest.fixture
def translated(tmp_path, monkeypatch):
    """Into a language that puts each message in brackets."""
    catalogue = runpy.run_path(str(ROOT / "tools" / "messages.py"))["template"]()
    for message in filter(lambda message: message.id, catalogue):
        message.string = f"«{message.id}»"
    (folder := tmp_path / "locale" / "eo" / "LC_MESSAGES").mkdir(parents=True)
    with (folder / "isohypse.mo").open("wb") as file:
        write_mo(file, catalogue)
    monkeypatch.setattr(qt, "RESOURCES", tmp_path)
    monkeypatch.setattr(qt, "QgsApplication", SimpleNamespace(locale=lambda: "eo"))
    qt._catalogue.cache_clear()
    QgsApplication.processingRegistry().providerById("isohypse").refreshAlgorithms()
    yield
    qt._catalogue.cache_clear()


def test_all_that_a_dialog_shows_can_be_translated(translated):
    for algorithm in algorithms():
        texts = [algorithm.displayName(), algorithm.group(), algorithm.shortHelpString()]
        texts += [
            text for own in algorithm.parameterDefinitions() for text in (own.description(), own.help())
        ]
        assert [text for text in texts if text and not text.startswith("«")] == []
