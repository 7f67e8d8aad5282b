"""A protection criterion: levels that interference may exceed for stated parts of the time."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

from coordzones.engine.core.errors import InputError
from coordzones.engine.itu.noise import noise_dbw


class Point(NamedTuple):
    percent: float
    level_db: float
    """dBW in the reference bandwidth, or I/N in dB where the criterion is relative to noise."""


@dataclass(frozen=True)
class TypicalReceiver:
    """The typical receiver of a Recommendation, which fills what the user leaves empty."""

    gain_dbi: float | None = None
    pattern: str | None = None
    noise_temp_k: float | None = None
    least_elevation_deg: float | None = None


@dataclass(frozen=True)
class Criterion:
    id: str
    title: str
    """Short, for layer names."""
    source: str
    """The Recommendation with its version; "" for a custom criterion."""
    band_mhz: tuple[float, float] | None
    ref_bw_mhz: float
    points: tuple[Point, ...]
    """The largest percentage first."""
    relative_to_noise: bool = False
    at_receiver_input: bool = False
    """Whether the victim's feeder loss counts. Otherwise the levels hold at the antenna output."""
    sources: int = 1
    """Among how many sources its levels are divided."""
    class_points: tuple[Point, ...] = ()
    """The levels for all of those sources together, if there are several."""
    protects_satellite: bool = False
    airborne: bool = False
    is_passive: bool = False
    """Whether it protects a service that only receives, and so has no transmitters of its own at the site."""
    shared_with_satellites: bool = False
    """Whether its levels are for satellites and terrestrial sources together."""
    per_flight: bool = False
    """Whether its percentages are of each flight."""
    reports_cn0: bool = False
    typical: TypicalReceiver = TypicalReceiver()
    conditions: tuple[str, ...] = ()
    """What a report that uses it must say."""
    unchecked: tuple[str, ...] = ()
    """What it does not cover, which the verdict must say."""
    percent_assumed: bool = False
    """Whether its one percentage is our default, which CRITERION_PERCENT replaces."""
    needs_gain: bool = False
    """Whether its receivers are directional although it has no typical antenna."""
    needs_bandwidth: bool = False
    """Whether a receiver must give its own bandwidth."""
    passband_mhz: float | None = None
    """The width of the filter within which M.2031's narrowband rule applies."""
    wanted_dbw: float | None = None
    """The least wanted signal at the output of the typical antenna."""
    wanted_bw_mhz: float | None = None
    """The bandwidth of that signal, in which C/(N+I) takes its noise."""

    @property
    def title_and_band(self) -> str:
        """Return how a list of choices shows it."""
        band = "{:g}–{:g} MHz".format(*self.band_mhz) if self.band_mhz else ""
        return self.title if band in self.title else f"{self.title} ({band})"

    @property
    def percents(self) -> list[float]:
        return [point.percent for point in self.points]

    @property
    def is_for_links(self) -> bool:
        """Whether its receivers may be those of fixed links, which point about level."""
        return self.at_receiver_input or not self.source

    @property
    def single_entry(self) -> bool:
        """Whether each source is judged alone."""
        return self.sources > 1

    def for_all_sources(self) -> Criterion:
        """Return a single-entry criterion as it was before it was divided among the sources."""
        return replace(self, points=self.class_points, sources=1, class_points=())

    def within(self, bw_mhz: float) -> Criterion:
        """Return the criterion with a window no wider than a receiver's own bandwidth."""
        return replace(self, ref_bw_mhz=bw_mhz) if bw_mhz < self.ref_bw_mhz else self

    def levels_dbw(self, noise_temp_k: float | None) -> list[float]:
        """Return each point's level in the reference bandwidth. The typical noise fills in for None."""
        if not self.relative_to_noise:
            return [point.level_db for point in self.points]
        temperature_k = noise_temp_k or self.typical.noise_temp_k
        if temperature_k is None:
            raise InputError(
                f"The criterion {self.id} is relative to the receiver's noise. Give its noise temperature: "
                "noise_temp_k or noise_figure_db in a layer, or PROBE_NOISE_TEMP for a map."
            )
        return [point.level_db + noise_dbw(temperature_k, self.ref_bw_mhz) for point in self.points]

    def doubts_about_frequency(self, freq_mhz: float) -> list[str]:
        """Return a warning if a receiver is tuned outside the band for which the criterion was written."""
        if self.band_mhz is None or self.band_mhz[0] <= freq_mhz <= self.band_mhz[1]:
            return []
        return [
            f"{freq_mhz:.10g} MHz is outside the band of {self.id}, {self.band_mhz[0]:.10g} to "
            f"{self.band_mhz[1]:.10g} MHz. The criterion is applied anyway."
        ]

    def doubts_about_elevation(self, elevation_deg: float) -> list[str]:
        """Return a warning if a receiver's antenna points lower than the criterion allows for."""
        least_deg = self.typical.least_elevation_deg
        if least_deg is None or elevation_deg >= least_deg - 1e-6:
            return []
        return [
            f"the elevation of {elevation_deg:.2f}° is below the {least_deg:g}° from which {self.id} "
            "applies. The criterion is applied anyway."
        ]
