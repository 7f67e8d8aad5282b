"""Channel arrangements for fixed links.

The confirmed ones agree with a table or a formula of a regulator: Poland's UKE, Vietnam's RFD, CEPT's EFIS or
47 CFR 101.147. The texts of the Recommendations that are named beside them were not seen.
"""

from __future__ import annotations

from typing import NamedTuple


class Plan(NamedTuple):
    id: str
    arrangement: str
    spacing_mhz: float
    centre_mhz: float
    lower_offset_mhz: float
    upper_offset_mhz: float
    channels: int
    is_confirmed: bool = True

    def pair_mhz(self, number: int) -> tuple[float, float]:
        """Return the lower and the upper frequency of a channel, from 1 to `channels`."""
        step_mhz = self.centre_mhz + self.spacing_mhz * number
        return round(step_mhz + self.lower_offset_mhz, 6), round(step_mhz + self.upper_offset_mhz, 6)

    @property
    def title(self) -> str:
        low_mhz, high_mhz = self.pair_mhz(1)[0], self.pair_mhz(self.channels)[1]
        standing = "" if self.is_confirmed else ", unconfirmed"
        return f"{low_mhz:g}–{high_mhz:g} MHz in {self.spacing_mhz:g} MHz ({self.arrangement}{standing})"


_PLANS = (
    Plan("l6-29.65", "F.383, ERC 14-01", 29.65, 6175, -259.45, -7.41, 8),
    Plan("u6-40", "F.384, ERC 14-02", 40, 6770, -350, -10, 8),
    Plan("u6-30", "F.384, ERC 14-02", 30, 6770, -340, 0, 11, is_confirmed=False),
    Plan("l7-28", "F.385, ECC (02)06", 28, 7275, -161, -7, 5, is_confirmed=False),
    Plan("u7-28", "F.385, ECC (02)06", 28, 7575, -161, -7, 5, is_confirmed=False),
    Plan("u7-28-pl", "Poland", 28, 7575, -161, 0, 5),
    Plan("u7-14-pl", "Poland", 14, 7575, -154, 7, 10),
    Plan("l8-28", "F.386, ECC (02)06", 28, 8000, -281, 2.5, 9),
    Plan("u8-28", "F.386", 28, 8387.5, -108.5, 10.5, 3),
    Plan("11-40", "F.387, ERC 12-06", 40, 11200, -525, 5, 12),
    Plan("11-56-490", "ERC 12-06", 56, 11200, -491, -1, 8),
    Plan("11-112-490", "ERC 12-06", 112, 11200, -547, -57, 4),
    Plan("13-28", "F.497, ERC 12-02", 28, 12996, -259, 7, 8),
    Plan("13-14", "F.497, ERC 12-02", 14, 12996, -252, 14, 16),
    Plan("15-28-420", "F.636", 28, 11701, 2786, 3206, 15, is_confirmed=False),
    Plan("15-28-728", "ERC 12-07", 28, 14924, -437, 291, 4, is_confirmed=False),
    Plan("15-28-pl", "Poland", 28, 14924, -430, 298, 4),
    Plan("18-110", "F.595, ERC 12-03", 110, 18700, -1000, 10, 8),
    Plan("18-55", "F.595, ERC 12-03", 55, 18700, -1000, 10, 17),
    Plan("18-27.5", "F.595, ERC 12-03", 27.5, 18700, -1000, 10, 35),
    Plan("18-13.75", "F.595, ERC 12-03", 13.75, 18700, -1000, 10, 70, is_confirmed=False),
    Plan("23-112", "F.637, T/R 13-02", 112, 21196, 770, 1778, 5, is_confirmed=False),
    Plan("23-56", "F.637, T/R 13-02", 56, 21196, 826, 1834, 9),
    Plan("23-28", "F.637, T/R 13-02", 28, 21196, 798, 1806, 20),
    Plan("23-14", "F.637, T/R 13-02", 14, 21196, 805, 1813, 41),
    Plan("23-7", "F.637, T/R 13-02", 7, 21196, 808.5, 1816.5, 83),
    Plan("23-112-1232", "F.637", 112, 22400, -1232, 0, 10),
    Plan("23-28-1232", "F.637", 28, 22400, -1190, 42, 40),
    Plan("23-14-1232", "F.637", 14, 22400, -1183, 49, 80),
    Plan("26-112", "F.748, T/R 13-02", 112, 25501, -1008, 0, 8, is_confirmed=False),
    Plan("26-56", "F.748, T/R 13-02", 56, 25501, -980, 28, 16),
    Plan("26-28", "F.748, T/R 13-02", 28, 25501, -966, 42, 32),
    Plan("26-14", "F.748, T/R 13-02", 14, 25501, -959, 49, 64),
    Plan("26-7", "F.748, T/R 13-02", 7, 25501, -955.5, 52.5, 128),
    Plan("28-28", "F.748, T/R 13-02", 28, 28500.5, -966, 42, 32, is_confirmed=False),
    Plan("32-56", "F.1520, ERC (01)02", 56, 32599, -756, 56, 12),
    Plan("32-28", "F.1520, ERC (01)02", 28, 32599, -798, 14, 27),
    Plan("32-14", "F.1520, ERC (01)02", 14, 32599, -791, 21, 54),
    Plan("38-56", "F.749, T/R 12-01", 56, 38248, -1218, 42, 20),
    Plan("38-28", "F.749, T/R 12-01", 28, 38248, -1204, 56, 40),
    Plan("38-14", "F.749, T/R 12-01", 14, 38248, -1197, 63, 80),
    Plan("38-7", "F.749, T/R 12-01", 7, 38248, -1193.5, 66.5, 160),
    Plan("us-l6-60", "47 CFR 101.147(i)", 59.3, 6175, -274.275, -22.235, 4),
    Plan("us-11-40", "47 CFR 101.147(o)", 40, 11200, -505, -15, 12),
    Plan("us-11-80", "47 CFR 101.147(o)", 80, 11200, -525, -35, 6),
)
PLANS = {plan.id: plan for plan in _PLANS}
