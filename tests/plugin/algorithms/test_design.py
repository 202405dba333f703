import pytest
from qgis.core import QgsProcessingException
from qgis_layers import by_id, example_layers, example_rows, memory_layer, records

PLACES = {row["id"]: (float(row["easting"]), float(row["northing"])) for row in example_rows("points")}
ONE_ARCSECOND = {"SIGMA_DIRECTION_ARCSEC": 1, "INSTRUMENT_CENTRING_MM": 0, "TARGET_CENTRING_MM": 0}
# The textbook's semi-major axis at II, before it is scaled by sigma0.
APRIORI_AXIS = 0.0224001 / 1.081131


def drawn(*paths, miss=25.0, **fields):
    """Lines through the named points, each vertex a little off its point."""
    lines = [", ".join(f"{PLACES[name][0] + miss} {PLACES[name][1]}" for name in path.split()) for path in paths]
    return memory_layer(
        [{"note": "", **fields, "wkt": f"LineString({line})"} for line in lines], "LineString", "EPSG:28407"
    )


def design(run, observations, **more):
    outputs = dict.fromkeys(("OUTPUT_ELLIPSES", "OUTPUT_OBSERVATIONS"), "memory:")
    return run("design", POINTS=example_layers()["POINTS"], OBSERVATIONS=observations, **outputs, **more)


def test_sights_with_no_values_give_the_a_priori_ellipses(run):
    rows = [{name: row[name] for name in ("from", "to", "type")} for row in example_rows("observations")]
    results = design(run, memory_layer(rows), **ONE_ARCSECOND, TOLERANCE_MM=25)
    assert by_id(results["OUTPUT_ELLIPSES"])["II"]["semi_major"] == pytest.approx(APRIORI_AXIS, rel=1e-4)
    assert results["REQUIRED_SIGMA_FACTOR"] == pytest.approx(0.025 / (2.4477 * APRIORI_AXIS), rel=1e-3)


def test_bare_lines_are_snapped_to_the_points_at_their_vertices(run):
    lines = drawn("Bor Azov II Tsentr Bor II III Azov", "Bor III Tsentr")
    results = design(run, lines, MEASURED="directions", **ONE_ARCSECOND)
    assert results["REDUNDANCY"] == 9
    assert by_id(results["OUTPUT_ELLIPSES"])["II"]["semi_major"] == pytest.approx(APRIORI_AXIS, rel=1e-4)


def test_a_line_with_a_type_is_one_observation_in_the_sense_it_was_drawn(run):
    results = design(run, drawn("Bor II Azov", "Tsentr II", type="distance"))
    sights = [(row["type"], row["from"], row["to"]) for row in records(results["OUTPUT_OBSERVATIONS"])]
    assert sights == [("distance", "Bor", "II"), ("distance", "II", "Azov"), ("distance", "Tsentr", "II")]


def test_a_vertex_between_points_is_refused(run):
    with pytest.raises(QgsProcessingException, match="feature 1: Vertex 1 of the line is not clearly at one point"):
        design(run, drawn("III Bor", miss=1400))
