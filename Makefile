# Every target installs what it lacks first. System packages need root or sudo, once.

# QGIS and GDAL import only in Debian's own Python, which need not be the first on the path.
SYSTEM_PYTHON := /usr/bin/python3
PACKAGES := qgis python3-qgis qgis-providers python3-gdal gdal-bin python3-scipy python3-venv fonts-dejavu-core xvfb xauth git
BIN := .venv/bin
INSTALLED := .venv/installed
NEWEST := build/newest
PARALLEL := --numprocesses auto --maxprocesses 4
PYTEST_QGIS = $$($(SYSTEM_PYTHON) -c 'from qgis.core import Qgis; \
	print("pytest-qgis==5.*" if Qgis.QGIS_VERSION_INT >= 33400 else "pytest-qgis==2.1.*")')
SUDO := $(shell [ "$$(id -u)" = 0 ] || echo sudo)
PLUGINS := $(HOME)/.local/share/QGIS/QGIS3/profiles/default/python/plugins

.PHONY: demo test test-all lint bench pictures reference zip wheel messages plugin setup packages

demo: setup
	mkdir -p build/demo
	$(BIN)/python -m isohypse.resources.sample build/demo/sample.tif
	$(BIN)/isohypse contours build/demo/sample.tif -i 10 -o build/demo/contours.gpkg \
		--preview build/demo/contours.png --overwrite
	@echo "The picture is build/demo/contours.png."

test: lint
	$(BIN)/pytest $(PARALLEL)
	ISOHYPSE_GDAL=wheels $(BIN)/pytest $(PARALLEL) tests/engine/io --ignore tests/engine/io/read/test_fuzzing.py

# Before a release: the slow tests, and the engine's on the wheels, on narrow integers and on the newest numpy.
test-all: test $(NEWEST)/installed
	$(BIN)/pytest $(PARALLEL) -m slow
	ISOHYPSE_GDAL=wheels $(BIN)/pytest $(PARALLEL) -m "" tests/engine
	PYTHONPATH=tests $(BIN)/pytest $(PARALLEL) -p support.narrow tests/engine
	$(NEWEST)/bin/pytest $(PARALLEL) tests/engine
	ISOHYPSE_GDAL=wheels $(NEWEST)/bin/pytest $(PARALLEL) tests/engine

# mypy takes a package's name from its folder, and the checkout may be called anything.
lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	rm -rf build/typing && mkdir -p build/typing/isohypse
	ln -s $(addprefix ../../../,__init__.py engine plugin resources) build/typing/isohypse
	cd build/typing && ../../$(BIN)/mypy --config-file ../../pyproject.toml --cache-dir ../mypy -p isohypse

bench: setup
	command -v grass >/dev/null || $(SUDO) apt-get install -y --no-install-recommends grass-core
	$(BIN)/python -c "import vtkmodules" 2>/dev/null || $(BIN)/pip install --quiet vtk
	$(BIN)/python tests/benchmarks/run.py $(JOBS)

pictures: setup
	xvfb-run -a -s "-screen 0 1440x900x24" $(BIN)/python docs/pictures/draw.py $(ONLY)

reference: setup
	QT_QPA_PLATFORM=offscreen $(BIN)/python tools/reference.py docs/reference.md tests/public.txt

zip:
	python3 tools/plugin_zip.py dist

wheel: setup
	$(BIN)/pip wheel --quiet --no-deps --wheel-dir dist .

messages: setup
	mkdir -p build && $(BIN)/python tools/messages.py build/isohypse.pot

plugin:
	mkdir -p "$(PLUGINS)"
	ln -sfnT "$(CURDIR)" "$(PLUGINS)/isohypse"
	@echo "Start QGIS, and tick Isohypse under Plugins > Manage and Install Plugins > Installed."

setup: $(INSTALLED)

packages:
	@if [ "$$(dpkg-query -W -f '$${db:Status-Status}\n' $(PACKAGES) 2>/dev/null | grep -cx installed)" \
		!= $(words $(PACKAGES)) ]; then \
		$(SUDO) apt-get update && \
		$(SUDO) env DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends $(PACKAGES); \
	fi

# numpy stays at the system's version, which GDAL was built against. pytest-qgis 5 needs QGIS 3.34.
# Debian's pyproj, which laspy imports, looks for its data inside the environment.
$(INSTALLED): pyproject.toml | packages
	$(SYSTEM_PYTHON) -m venv --system-site-packages .venv
	$(BIN)/pip install --quiet --editable ".[cluster,lidar,plot,dev]" \
		"numpy==$$($(SYSTEM_PYTHON) -c 'import numpy; print(numpy.__version__)')" \
		"$(PYTEST_QGIS)"
	mkdir -p .venv/share && ln -sfn /usr/share/proj .venv/share/proj
	$(BIN)/python -m compileall -q engine
	touch $@

$(NEWEST)/installed: pyproject.toml | packages
	$(SYSTEM_PYTHON) -m venv --system-site-packages $(NEWEST)
	$(NEWEST)/bin/pip install --quiet --upgrade --upgrade-strategy eager --editable ".[cluster,lidar,plot,dev]" \
		"$(PYTEST_QGIS)"
	touch $@
