"""Real QGIS, with no screen. pytest-qgis starts it; see tests/support/qgis_layers.py for ways to make layers."""

import gc
import sys

import pytest
from qgis.core import QgsApplication, QgsProject

from netadjust.plugin.algorithms.provider import Provider


@pytest.fixture(scope="session", autouse=True)
def _layers_end_before_qgis(qgis_app):
    """A layer that a traceback keeps until QGIS has exited crashes the interpreter."""
    yield
    sys.last_exc = sys.last_value = sys.last_traceback = None
    gc.collect()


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
