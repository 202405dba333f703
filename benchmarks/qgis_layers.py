"""Time QGIS against the command line: `python benchmarks/qgis_layers.py [POINTS.csv OBSERVATIONS.csv]`."""
