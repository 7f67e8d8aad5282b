"""The calculations. Nothing here imports QGIS or Qt."""
