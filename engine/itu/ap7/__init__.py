"""Radio Regulations Appendix 7 (Rev. WRC-23): the coordination contour of an earth station.

`systems` gives the loss that is required, and `gain` the earth station's part in it. `mode1` and `mode2` turn
it into distances. Frequencies are in GHz, distances in km and angles in degrees. Numbers in brackets are the
equations. Several resemble those of P.452 but have other constants, so the two share none.
"""

CITATION = "Radio Regulations Appendix 7"
