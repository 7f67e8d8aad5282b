"""Where do I get a DEM?"""
