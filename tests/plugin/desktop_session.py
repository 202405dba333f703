"""What test_installed.py does inside the real desktop."""

import processing
from qgis import utils
from qgis.core import QgsApplication, QgsProject
from qgis.PyQt.QtCore import QEvent, QObject


def our_objects(window):
    QgsApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    names = [
        f"{type(child).__module__} {child.objectName()} {child.property('title')}"
        for child in window.findChildren(QObject)
    ]
    return [name for name in names if "netadjust" in name.lower() or "Load example" in name]


def main(iface, plugin):
    iface.pluginToolBar().widgetForAction(plugin.action).click()
    assert plugin.dock.isVisible()
    for action in reversed(plugin.examples.actions()):
        action.trigger()
    project = QgsProject.instance()
    assert project.count() == 6
    inputs = {
        name.upper(): project.mapLayersByName(f"Example {name} (insertion)")[0] for name in ("points", "observations")
    }
    outputs = {"OUTPUT_ELLIPSES": "TEMPORARY_OUTPUT", "OUTPUT_POINTS": "TEMPORARY_OUTPUT", "MAGNIFICATION": 5000}
    processing.runAndLoadResults("netadjust:adjust", {**inputs, **outputs})
    assert project.mapLayersByName("Error ellipses (95%) ×5,000")[0].featureCount() == 2
    assert project.mapLayersByName("Adjusted points")[0].labelsEnabled()

    assert our_objects(iface.mainWindow())
    assert utils.unloadPlugin("netadjust")
    assert not our_objects(iface.mainWindow()), our_objects(iface.mainWindow())
    assert QgsApplication.processingRegistry().providerById("netadjust") is None
    print("unloaded")
