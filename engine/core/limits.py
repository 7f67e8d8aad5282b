"""The largest jobs that are accepted. Each is checked before anything is allocated."""

MAX_CELLS = 1_000_000_000
MAX_STATIONS = 1_000_000
MAX_STEPS = 1_000_000_000
MAX_GRID_POINTS = 2_000_000
MAX_LIST_BYTES = 4_000_000_000
MAX_COLUMNS = 1000
"""Headings of a list, or field names of a KML file."""
MAX_SPARSE_CELLS = 10_000_000
CELLS_PER_VALUE = 100
"""A table may span more than `MAX_SPARSE_CELLS` only if one in this many has a value of its own."""
MAX_PACKED_BYTES = 100_000_000
MAX_PACKING_RATIO = 300
"""A workbook or a KMZ may unpack to more than `MAX_PACKED_BYTES` only if it grows by less than this."""
MAX_XML_DEPTH = 500
MAX_XML_TEXT = 20_000_000
"""The characters of one cell, description, list of coordinates or tag."""
MAX_TEXT_FILE_BYTES = 50_000_000
"""For an antenna pattern, a profile or a climate map."""
MAX_DEM_PIXELS = 20_000_000_000
"""Within reach of the study; the file itself may be larger."""
MAX_PATH_KM = 10_000.0
MAX_PERCENTS = 100
SHAPEFILE_NAME_LENGTH = 10
