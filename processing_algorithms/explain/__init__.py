"""Why has this cell of a map the value that it has?"""
