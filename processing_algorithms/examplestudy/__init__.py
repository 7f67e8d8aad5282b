"""A whole study, to show what the plugin does."""
