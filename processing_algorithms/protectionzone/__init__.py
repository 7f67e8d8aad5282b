"""Where must a new transmitter be coordinated?"""
