"""What shape is the zone, and whose land is in it?"""
