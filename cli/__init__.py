"""The `coordzones` command."""
