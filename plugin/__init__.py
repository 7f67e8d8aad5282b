"""The glue between QGIS and the engine."""
