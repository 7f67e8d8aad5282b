"""What criterion does my own link need?"""
