"""Declaring, checking and running an algorithm; the parameters that several share, and their settings."""
