"""Which stations are harmed, and by whom?"""
