"""One package for each study. A study is a function: `study(stations, settings, environment)`."""
