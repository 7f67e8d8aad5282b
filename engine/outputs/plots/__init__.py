"""Figures for the reports, on Matplotlib's `Figure` (never `pyplot`, which needs the main thread)."""
