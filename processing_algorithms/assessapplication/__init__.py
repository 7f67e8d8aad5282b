"""`coordzones:assessapplication`."""
