"""The interference from the ground into a geostationary satellite."""
