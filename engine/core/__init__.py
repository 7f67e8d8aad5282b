"""The basics: errors, limits, the log, plain data, geodesy, units and running tasks."""
