from pathlib import Path

import pytest
from qgis.core import QgsProcessingException, QgsVectorLayer
from qgis_layers import memory_layer, records
from textbook import example

TABLES = {"OUTPUT_STATISTICS": "memory:", "OUTPUT_MEASUREMENTS": "memory:"}


def test_weighted_angles_give_tables_and_a_report(run, tmp_path):
    given, known = example("weighted-mean-angle")
    layer = memory_layer([{"reading": angle, "p": p} for angle, p in zip(given["angles_dms"], given["weights"])])
    report = str(tmp_path / "mean.html")
    results = run("statistics", INPUT=layer, VALUE_FIELD="reading", WEIGHT_FIELD="p", **TABLES, OUTPUT_REPORT=report)
    (figures,) = records(results["OUTPUT_STATISTICS"])
    assert figures["sigma_mean"] * 3600 == pytest.approx(known["sigma_mean_arcsec"])
    assert figures["sigma_mean_arcsec"] == pytest.approx(known["sigma_mean_arcsec"])
    residuals = [row["residual_arcsec"] for row in records(results["OUTPUT_MEASUREMENTS"])]
    assert residuals == pytest.approx([-6, 1, 4, 0, -3, 2], abs=1e-6)
    assert "83°27′10.00″" in Path(report).read_text(encoding="utf-8")


def test_a_distance_meter_is_calibrated(run):
    layer = memory_layer([{"length": length, "error": 0.003 + 4e-6 * length} for length in (20.0, 150.0, 600.0)])
    results = run("statistics", INPUT=layer, METHOD="linear_fit", VALUE_FIELD="error", SECOND_FIELD="length", **TABLES)
    (fit,) = records(results["OUTPUT_STATISTICS"])
    assert (fit["constant"], fit["slope"]) == pytest.approx((0.003, 4e-6))


def test_a_bad_cell_is_named_by_its_feature(run):
    with pytest.raises(QgsProcessingException, match="feature 2: Column 'd' is 'lost'"):
        run("statistics", INPUT=memory_layer([{"d": "1.5"}, {"d": "lost"}]), VALUE_FIELD="d", **TABLES)


@pytest.mark.parametrize(
    ("text", "field", "mean"),
    [
        ("tape,my reading\nsteel,10.01\nsteel,10.03\n", "my reading", 10.02),
        ("angle,\n24 30 00.0,\n25 00 00.0,\n", "angle", 24.75),
        ("tape;taped\nsteel;10,01\nsteel;10,03\n", "taped", 10.02),
    ],
)
def test_a_file_is_read_by_the_fields_that_qgis_shows(run, tmp_path, text, field, mean):
    (tmp_path / "series.csv").write_text(text)
    results = run("statistics", INPUT=str(tmp_path / "series.csv"), VALUE_FIELD=field, **TABLES)
    assert records(results["OUTPUT_STATISTICS"])[0]["mean"] == pytest.approx(mean)


def test_angles_that_qgis_takes_for_times_are_read_as_angles(run, tmp_path):
    (tmp_path / "series.csv").write_text("round,angle\n1,12:30:08.3\n2,12:30:09.3\n")
    layer = QgsVectorLayer(f"{(tmp_path / 'series.csv').as_uri()}?geomType=none", "series", "delimitedtext")
    assert "12°30′08.80″" in run("statistics", INPUT=layer, VALUE_FIELD="angle", **TABLES)["VERDICT"]
