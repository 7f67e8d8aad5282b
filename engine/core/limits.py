"""The largest jobs that are accepted. Each is checked before anything is allocated."""

MAX_CELLS = 1_000_000_000
MAX_STATIONS = 1_000_000
MAX_STEPS = 1_000_000_000
MAX_GRID_POINTS = 2_000_000
MAX_LIST_BYTES = 4_000_000_000
MAX_TEXT_FILE_BYTES = 50_000_000
"""For an antenna pattern, a profile or a climate map."""
MAX_DEM_PIXELS = 20_000_000_000
"""Within reach of the study; the file itself may be larger."""
MAX_PATH_KM = 10_000.0
MAX_PERCENTS = 100
SHAPEFILE_NAME_LENGTH = 10
