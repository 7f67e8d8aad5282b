"""ITU-R P.452-18: clear-air basic transmission loss, from 0.1 to 50 GHz and 0.001 to 50 % of time.

`profile` turns terrain profiles into a `geometry.PathGeometry`; `loss.PathLoss` turns that into losses.
Distances are in km, heights in m, angles in mrad, slopes in m/km. Numbers in brackets are the equations.
"""

CITATION = "ITU-R P.452-18"
