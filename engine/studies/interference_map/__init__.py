"""The interference into a receiver in every cell of a map."""
