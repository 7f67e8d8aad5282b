"""Do mobile earth stations harm these links?"""
