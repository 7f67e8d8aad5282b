"""A path's budget and its upper bound, and sums over sources and over time."""
