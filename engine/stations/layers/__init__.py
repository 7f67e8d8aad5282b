"""Read a layer's rows as stations, and report the rows that are wrong."""
