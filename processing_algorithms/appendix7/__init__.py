"""The coordination contour of an earth station, by Appendix 7 of the Radio Regulations."""
