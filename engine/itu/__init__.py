"""The ITU-R Recommendations, as pure functions on arrays."""
