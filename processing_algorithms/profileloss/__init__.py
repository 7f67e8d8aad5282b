"""What is the loss of a profile that I already have?"""
