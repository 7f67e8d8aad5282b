"""What are the limits, and what is one source's share?"""
