"""Path geometry: along one exact profile, and along rays that many paths share."""
