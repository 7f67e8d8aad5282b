"""Why is this path's loss what it is?"""
