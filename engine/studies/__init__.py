"""One module to a question that users ask: plain data in, plain data out."""
