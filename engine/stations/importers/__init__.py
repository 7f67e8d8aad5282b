"""Readers of station lists: spreadsheets, and the FCC's ULS download."""
