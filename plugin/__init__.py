"""The QGIS side: layers in and out, Processing algorithms and the review panel. No mathematics."""
