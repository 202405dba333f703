"""A remedy must name what the user has in QGIS, and not a flag of the command line."""

import pytest
from qgis.core import QgsProcessingException
from qgis_layers import memory_layer

from netadjust.plugin.messages import for_panel


@pytest.mark.parametrize(
    ("message", "worded"),
    [
        ("Set the unit (--angle-unit deg or gon).", "Set the unit (Set-up ▸ Input ▸ Angle unit: deg or gon)."),
        ("Reduce them (--reduce).", "Reduce them (Set-up ▸ Reductions ▸ Reduce to the grid)."),
        ("Let blunders be set aside (--snoop).", "Let blunders be set aside (Find blunders)."),
        ("Points --reduced and A--crs are hinged.", "Points --reduced and A--crs are hinged."),
    ],
)
def test_the_panel_names_the_place_of_an_option(message, worded):
    assert for_panel(message) == worded


def test_processing_names_the_parameter(run):
    rows = [{"from": "A", "to": target, "direction": value} for target, value in (("B", "10.1234"), ("C", "50.4321"))]
    with pytest.raises(QgsProcessingException, match="the parameter 'Angle unit'"):
        run("adjust", OBSERVATIONS=memory_layer(rows))
