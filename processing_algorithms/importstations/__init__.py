"""How do I get my list in?"""
