"""Which receivers have too much interference, and from which transmitters."""
