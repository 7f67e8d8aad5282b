"""The algorithms, one package each. Processing, the command and the Python API all run these."""
