"""The least path loss from some stations to every cell of a map."""
