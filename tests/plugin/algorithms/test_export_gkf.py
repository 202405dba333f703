from qgis_layers import assert_inserted, example_layers


def test_the_exported_file_imports_and_adjusts_to_the_textbook_figures(run, tmp_path):
    path = run("export_gkf", **example_layers(), OUTPUT=str(tmp_path / "insertion.gkf"))["OUTPUT"]
    layers = run("import", INPUT=path, OUTPUT_POINTS="memory:", OUTPUT_OBSERVATIONS="memory:")
    inputs = {name.removeprefix("OUTPUT_"): layer for name, layer in layers.items()}
    assert_inserted(run("adjust", **inputs, OUTPUT_POINTS="memory:")["OUTPUT_POINTS"])
