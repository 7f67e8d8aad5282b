"""Do ground transmitters harm a geostationary receiver?"""
