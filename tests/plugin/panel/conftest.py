"""The real panel, in the window and on the map canvas of pytest-qgis."""

import sys

import pytest
from panel_driver import pause, press, settle, wait_until
from qgis.core import QgsApplication, QgsCoordinateReferenceSystem
from qgis.gui import QgsLayerTreeMapCanvasBridge

from netadjust.plugin.examples import load_example
from netadjust.plugin.panel.dock import ReviewDock


@pytest.fixture(autouse=True)
def no_error_in_any_slot(monkeypatch):
    """Qt hands an exception in a slot to the hook, and the test would not see it."""
    errors = []
    monkeypatch.setattr(sys, "excepthook", lambda _kind, error, _traceback: errors.append(error))
    yield
    if errors:
        raise errors[0]


@pytest.fixture
def canvas(qgis_iface, project):
    canvas = qgis_iface.mapCanvas()
    canvas.setDestinationCrs(QgsCoordinateReferenceSystem())
    canvas.setRenderFlag(False)
    canvas.resize(640, 600)
    qgis_iface.mainWindow().show()
    bridge = QgsLayerTreeMapCanvasBridge(project.layerTreeRoot(), canvas)
    bridge.setAutoSetupOnFirstLayer(False)
    yield canvas
    bridge.deleteLater()
    pause(0)


@pytest.fixture
def open_dock(qgis_iface, canvas, no_error_in_any_slot):
    docks = []

    def opened():
        docks.append(ReviewDock(qgis_iface))
        docks[-1].setFloating(True)
        docks[-1].resize(480, 620)
        docks[-1].show()
        settle(docks[-1])
        return docks[-1]

    yield opened
    for dock in docks:
        dock.shutdown()
        dock.deleteLater()
    wait_until(lambda: not QgsApplication.taskManager().countActiveTasks())
    pause(0)


@pytest.fixture
def dock(open_dock):
    return open_dock()


@pytest.fixture
def adjusted(dock, project, canvas, tmp_path):
    """`adjusted("blunder")` or `adjusted(points, observations)` presses Adjust, and returns the two layers."""

    def adjust(*source):
        layers = load_example(source[0], project, tmp_path) if len(source) == 1 else project.addMapLayers(source)
        canvas.setExtent(layers[0].extent().scaled(1.4))
        press(dock, dock.run_bar.adjust)
        return layers

    return adjust
