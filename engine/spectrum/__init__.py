"""Which transmitters are in a receiver's band, and what part of each counts in a window."""
