"""The coordination contour of an earth station, by Appendix 7 of the Radio Regulations.

`cases` chooses the system parameters, `surroundings` finds the horizon and the zones, and `contour` works the
distances out. `study` does all three for each station of a layer.
"""

AUTO, CUSTOM = "auto", "custom"
"""The choices of system parameters that are no column of the tables."""
NOT_CHECKED = (
    "The contour has not been checked against the Radiocommunication Bureau's software, and is no substitute "
    "for it in a filing."
)
