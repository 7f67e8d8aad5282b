"""Where a new transmitter must be coordinated with fixed receivers: the map, and the contours."""
