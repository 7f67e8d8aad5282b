"""Protection criteria, and the link budget that is held against them."""
