"""The propagation models, and the terrain and the climate in which they find a path's loss."""
