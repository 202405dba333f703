"""Real QGIS, with no screen. pytest-qgis starts it; see tests/support/qgis_layers.py for ways to make layers."""

import gc

import pytest
from qgis.core import QgsApplication, QgsMapLayer, QgsProcessingContext, QgsProject
from qgis.PyQt import sip

from netadjust.plugin.algorithms.provider import Provider


@pytest.fixture(scope="session", autouse=True)
def _layers_end_before_qgis(qgis_app):
    """A layer that closes its file after GDAL has been shut down crashes the interpreter at exit.

    Some would live that long: QGIS never frees the traceback of an algorithm that refuses, and that holds its inputs.
    """
    # Collecting the project's wrapper would cut the connection that pytest-qgis undoes at the end.
    project = QgsProject.instance()
    yield project
    gc.collect()
    for thing in gc.get_objects():
        holds_files = issubclass(type(thing), (QgsMapLayer, QgsProcessingContext))
        if holds_files and sip.ispyowned(thing) and not sip.isdeleted(thing):
            sip.delete(thing)


@pytest.fixture(autouse=True)
def project():
    """The project, emptied after each test."""
    yield QgsProject.instance()
    QgsProject.instance().clear()


@pytest.fixture
def run(qgis_processing):
    """`run("adjust", POINTS=..., feedback=...)` is `processing.run` with our provider registered."""
    import processing

    provider = Provider()
    QgsApplication.processingRegistry().addProvider(provider)
    yield lambda name, feedback=None, **parameters: processing.run(f"netadjust:{name}", parameters, feedback=feedback)
    QgsApplication.processingRegistry().removeProvider(provider)
