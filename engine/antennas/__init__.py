"""Antenna patterns, and the gain that they give for a way of pointing."""
