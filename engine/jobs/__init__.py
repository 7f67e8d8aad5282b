"""Each algorithm's parameters, declared once for Processing, the command line and the docs."""
