"""Protection criteria: the catalogue, custom levels, and sharing them out."""
