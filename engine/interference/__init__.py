"""Interference: propagation models, the spectrum, the budget, and sums at receivers and on a grid."""
