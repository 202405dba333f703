from pathlib import Path

import pytest
from qgis.core import QgsMapRendererSequentialJob, QgsMapSettings, QgsPointXY
from qgis.PyQt.QtCore import QSize
from qgis_layers import example_layers, example_rows, memory_layer, records

LAYERS = {"OUTPUT_CONDITIONS": "memory:", "OUTPUT_SUSPECTS": "memory:"}


def with_bad_direction():
    rows = example_rows("observations")
    rows[5]["value"] = "26 28 26.5"  # Azov → III, a minute too large
    return {**example_layers(), "OBSERVATIONS": memory_layer(rows, name="observations")}


def test_the_insertion_gives_its_triangles_as_outlines_and_a_report(run, tmp_path):
    results = run("check", **example_layers(), **LAYERS, OUTPUT_REPORT=str(tmp_path / "check.html"))
    triangles = [row for row in records(results["OUTPUT_CONDITIONS"]) if row["kind"] == "triangle"]
    assert [len(row["geometry"].asMultiPolyline()) for row in triangles] == [3] * 7
    assert results["OUTPUT_CONDITIONS"].crs().authid() == "EPSG:28407"
    assert (results["FAILED"], records(results["OUTPUT_SUSPECTS"])) == (0, [])
    assert "Azov – Bor – II" in Path(results["OUTPUT_REPORT"]).read_text(encoding="utf-8")


def test_a_rule_reaches_the_engine(run):
    results = run("check", **example_layers(), **LAYERS, ANGLE_RULE_ARCSEC=2)
    failed = [row["misclosure_arcsec"] for row in records(results["OUTPUT_CONDITIONS"]) if not row["passed"]]
    assert failed == pytest.approx([5.2, 3.9, -4.4])


def test_the_failing_figures_are_shaded_round_the_bad_direction(run):
    results = run("check", **with_bad_direction(), **LAYERS)
    assert ("Azov", "III") in [(row["from"], row["to"]) for row in records(results["OUTPUT_SUSPECTS"])]
    layer, settings = results["OUTPUT_CONDITIONS"], QgsMapSettings()
    settings.setLayers([layer])
    settings.setDestinationCrs(layer.crs())
    settings.setExtent(layer.extent())
    settings.setOutputSize(QSize(500, 500))
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()

    def lightness(easting, northing):
        pixel = settings.mapToPixel().transform(QgsPointXY(easting, northing))
        return job.renderedImage().pixelColor(int(pixel.x()), int(pixel.y())).lightness()

    beside, far_away, outside = lightness(7558100, 6416000), lightness(7560800, 6413000), lightness(7561000, 6417500)
    assert beside < far_away <= outside == 255


def test_levelling_with_no_points_layer(run):
    lines = [("A", "B", 1.0), ("B", "C", 2.0), ("C", "A", -3.002)]
    rows = [{"from": a, "to": b, "type": "height_difference", "value": rise, "length": 3.0} for a, b, rise in lines]
    (loop,) = records(run("check", OBSERVATIONS=memory_layer(rows), **LAYERS, LEVELLING_RULE_MM=2)["OUTPUT_CONDITIONS"])
    assert (abs(loop["misclosure"]), loop["permissible"]) == pytest.approx((0.002, 0.006))
    assert (loop["permissible_mm"], loop["permissible_arcsec"]) == (pytest.approx(6), None)
    assert loop["geometry"].isEmpty()
