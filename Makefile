# Every target installs what it lacks first. System packages need root or sudo, once.

# QGIS and GDAL import only in Debian's own Python, which need not be the first on the path.
SYSTEM_PYTHON := /usr/bin/python3
PACKAGES := qgis python3-qgis qgis-providers python3-gdal gdal-bin python3-pyproj python3-scipy python3-venv fonts-dejavu-core xvfb xauth git
BIN := .venv/bin
INSTALLED := .venv/installed
NEWEST := build/newest
WINDOWS := $(CURDIR)/build/windows
NEWEST_QGIS := $(CURDIR)/build/newest-qgis
PARALLEL := --numprocesses auto --maxprocesses 4
# There is no pytest-qgis under Wine, so its option is left out.
WINE_PYTEST := -m pytest $(PARALLEL) -p no:cacheprovider -o addopts=--import-mode=importlib -m "not slow"
PYTEST_QGIS = $$($(SYSTEM_PYTHON) -c 'from qgis.core import Qgis; \
	print("pytest-qgis==5.*" if Qgis.QGIS_VERSION_INT >= 33400 else "pytest-qgis==2.1.*")')
SUDO := $(shell [ "$$(id -u)" = 0 ] || echo sudo)
PLUGINS := $(HOME)/.local/share/QGIS/QGIS3/profiles/default/python/plugins

.PHONY: demo test test-all test-windows test-newest-qgis micromamba lint bench pictures reference zip wheel messages plugin setup packages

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
test-all: test test-windows test-newest-qgis $(NEWEST)/installed
	$(BIN)/pytest $(PARALLEL) -m slow
	ISOHYPSE_MOMENTS=6 ISOHYPSE_FUZZ=50 $(BIN)/pytest $(PARALLEL) -m "" tests/engine/cli/test_faults.py tests/engine/io/read/test_fuzzing.py
	ISOHYPSE_GDAL=wheels $(BIN)/pytest $(PARALLEL) -m "" tests/engine
	PYTHONPATH=tests $(BIN)/pytest $(PARALLEL) -p support.narrow tests/engine
	$(NEWEST)/bin/pytest $(PARALLEL) tests/engine
	ISOHYPSE_GDAL=wheels $(NEWEST)/bin/pytest $(PARALLEL) tests/engine

# Windows's own Python under Wine, on the wheels. TESTS may name fewer tests than all of the engine's.
TESTS := tests/engine
test-windows: $(WINDOWS)/numpy-1.26/installed $(WINDOWS)/numpy-2/installed
	tools/wine-python $(WINDOWS) numpy-1.26 $(WINE_PYTEST) $(TESTS)
	tools/wine-python $(WINDOWS) numpy-2 $(WINE_PYTEST) $(TESTS)

test-newest-qgis: $(NEWEST_QGIS)/installed
	micromamba run -p $(NEWEST_QGIS) python -m pytest $(PARALLEL) -m "" \
		-o pythonpath="tests $(NEWEST_QGIS)/checkout" tests/plugin

# mypy takes a package's name from its folder, and the checkout may be called anything.
lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	rm -rf build/typing && mkdir -p build/typing/isohypse
	ln -s $(addprefix ../../../,__init__.py engine plugin resources) build/typing/isohypse
	cd build/typing && ../../$(BIN)/mypy --config-file ../../pyproject.toml --cache-dir ../mypy -p isohypse

bench: setup build/whitebox/installed build/peers/installed
	command -v grass >/dev/null || $(SUDO) apt-get install -y --no-install-recommends grass-core
	$(BIN)/python -c "import vtkmodules" 2>/dev/null || $(BIN)/pip install --quiet vtk
	$(BIN)/python tests/benchmarks/run.py $(JOBS)

build/whitebox/installed: | micromamba
	micromamba create --yes --quiet -p $(CURDIR)/$(@D) -c conda-forge whitebox_tools
	touch $@

# conda-forge's pyogrio would hold GDAL back, so it comes from PyPI. Remove the folder to get newer peers.
build/peers/installed: | micromamba
	micromamba create --yes --quiet -p $(CURDIR)/$(@D) -c conda-forge "gdal>=3.13" pip
	$(@D)/bin/python -m pip install --quiet contourpy pyogrio shapely
	touch $@

pictures: setup build/whitebox/installed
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

# numpy stays at the system's version, which GDAL was built against. So does pyproj, whose wheel crashes QGIS as it exits.
# pytest-qgis 5 needs QGIS 3.34.
# Debian's pyproj, which laspy imports, looks for its data inside the environment.
$(INSTALLED): pyproject.toml | packages
	$(SYSTEM_PYTHON) -m venv --system-site-packages .venv
	$(BIN)/pip install --quiet --editable ".[cluster,lidar,plot,dev]" \
		$$(for own in numpy pyproj; do $(SYSTEM_PYTHON) -c "import $$own; print('$$own==' + $$own.__version__)"; done) \
		"$(PYTEST_QGIS)"
	mkdir -p .venv/share && ln -sfn /usr/share/proj .venv/share/proj
	$(BIN)/python -m compileall -q engine
	touch $@

$(NEWEST)/installed: pyproject.toml | packages
	$(SYSTEM_PYTHON) -m venv --system-site-packages $(NEWEST)
	$(NEWEST)/bin/pip install --quiet --upgrade --upgrade-strategy eager --editable ".[cluster,lidar,plot,dev]" \
		"$(PYTEST_QGIS)"
	touch $@

micromamba:
	@command -v micromamba >/dev/null || $(SUDO) apt-get install -y --no-install-recommends micromamba || \
		{ echo "This needs micromamba, to install from conda-forge. Put it on the path."; exit 1; }

# _wmi calls what Wine 8 lacks, and Python does without it.
$(WINDOWS)/python/installed: | packages micromamba
	command -v wine >/dev/null || $(SUDO) env DEBIAN_FRONTEND=noninteractive \
		apt-get install -y --no-install-recommends wine wine64
	micromamba create --yes --quiet --platform win-64 -p $(@D) -c conda-forge python=3.12
	rm -f $(@D)/DLLs/_wmi.pyd
	WINEPREFIX=$(WINDOWS)/wine WINEDEBUG=-all sh -c 'wineboot -i && winecfg -v win10 && wineserver -w' </dev/null
	touch $@

# pip reads the markers of dependencies for this system, so those that only Windows has are named.
$(WINDOWS)/numpy-%/installed: $(WINDOWS)/python/installed $(INSTALLED)
	rm -rf $(@D)
	$(BIN)/pip install --quiet --platform win_amd64 --python-version 3.12 --only-binary=:all: --target $(@D) \
		--no-compile --no-warn-conflicts "numpy==$*.*" colorama tzdata geopandas laspy "lazrs==0.6.0" \
		matplotlib nanoarrow pyogrio pyproj pytest pytest-xdist rasterio scipy shapely tqdm
	ln -s "$(CURDIR)" $(@D)/isohypse
	touch $@

$(NEWEST_QGIS)/installed: pyproject.toml | micromamba
	rm -rf $(@D)
	micromamba create --yes --quiet -p $(@D) -c conda-forge qgis pip scipy shapely matplotlib-base
	$(@D)/bin/python -m pip install --quiet babel bandit "laspy[lazrs]" pytest-qgis pytest-xdist tqdm
	mkdir $(@D)/checkout && ln -s "$(CURDIR)" $(@D)/checkout/isohypse
	$(@D)/bin/python -m pip install --quiet --target $(@D)/qt6 PyQt6
	touch $@
