"""Where must a new transmitter be coordinated with my station?"""
