"""The station fields: their names, units and ranges, and how people write them."""
