"""ITU-R S.580-6: the design objective for an earth station's side lobes."""

from __future__ import annotations

from coordzones.engine.itu.ap7 import pattern as ap7_pattern
from coordzones.engine.itu.dish import Envelope, Lobe

LEAST_D_OVER_LAMBDA = 50.0


def envelope(peak_dbi: float, d_over_lambda: float) -> Envelope:
    """Return the pattern for D/λ of 50 or more, with the main lobe of Appendix 7 (Note 6)."""
    inner = ap7_pattern.envelope(peak_dbi, d_over_lambda)
    lobes = (inner.lobes[0], Lobe(20.0, 29.0, 25.0), Lobe(26.3, -3.5), Lobe(48.0, 32.0, 25.0))
    return inner._replace(lobes=lobes)
