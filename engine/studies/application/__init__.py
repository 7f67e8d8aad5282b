"""Assess an application against a register, and find what would pass."""
