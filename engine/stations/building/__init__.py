"""The station factory. Each module beside it makes one part of a station from its fields."""
