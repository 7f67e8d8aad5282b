"""Work on a grid: the sweep of its tiles, screening, and beams that pass between its cells."""
