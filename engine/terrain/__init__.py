"""Heights, zones and clutter along paths and rays."""
