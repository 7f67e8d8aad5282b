"""Where can my earth station or fixed receiver go?"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from coordzones.engine.core.arrays import Floats
from coordzones.engine.core.data import Table
from coordzones.engine.core.log import some_of
from coordzones.engine.criteria.choosing import CriterionChooser
from coordzones.engine.criteria.criterion import Criterion
from coordzones.engine.interference import budget
from coordzones.engine.interference.spectrum import Channel, in_band
from coordzones.engine.outputs.plots.maps import Marks
from coordzones.engine.outputs.rasters import RasterOutput
from coordzones.engine.outputs.report import Report
from coordzones.engine.outputs.zones import ZoneTable, ZoneTracer
from coordzones.engine.stations.model import Station
from coordzones.engine.stations.placing import lonlat
from coordzones.engine.stations.reading import read_transmitters
from coordzones.engine.studies import map_results
from coordzones.engine.studies.aggregate import Aggregator
from coordzones.engine.studies.beams import check_beams
from coordzones.engine.studies.map_results import ExceedanceSummary
from coordzones.engine.studies.probe import check_satellite_in_view, make_probe
from coordzones.engine.studies.request import Outcome, Request
from coordzones.engine.studies.scene import Scene


class Setup(NamedTuple):
    criterion: Criterion
    channel: Channel
    levels_dbw: list[float]
    probe: Station
    sources: list[Station]
    """Those in band, placed."""


def run(request: Request) -> Outcome:
    with Scene(request) as scene:
        setup = set_up(scene)
        return _map(scene, setup)


def set_up(scene: Scene, also: tuple[Floats, Floats] | None = None) -> Setup:
    """For a map; or, with `also`, for those places alone."""
    request, log = scene.request, scene.log
    criterion = CriterionChooser(request.values, log).choose()
    levels_dbw = criterion.levels_dbw(request["PROBE_NOISE_TEMP"])
    channel = _probe_channel(request, criterion)
    layers = [request[name] for name in ("TRANSMITTERS", "MORE_TRANSMITTERS") if request[name]]
    everyone = [station for layer in layers for station in read_transmitters(layer, scene.problems, log)]
    heard = in_band(criterion, channel, *np.reshape([s.channel_mhz for s in everyone], (-1, 2)).T)
    sources = [station for station, counts in zip(everyone, heard) if counts]
    if len(sources) < len(everyone):
        others = [station.name for station, counts in zip(everyone, heard) if not counts]
        log.assume(f"Out of band, and so left out: {some_of(others)}. Unwanted emissions are not modelled.")
    if everyone and not sources:
        log.warn("No transmitter is in the receiver's band, so the whole map is −999. Check the frequencies.")
    (sources,) = scene.place(sources, map_round=() if also else sources or everyone, also=also)
    freq_mhz = float(np.mean(channel or np.median([s.freq_mhz for s in sources or everyone])))
    probe = make_probe(request, freq_mhz, criterion)
    if criterion.airborne and not scene.propagation.free_space:
        log.warn(
            f"The receiver of {criterion.id} is airborne. Set MODEL to free-space, and PROBE_HEIGHT to its "
            "height."
        )
    how = (
        "Each source is judged alone"
        if criterion.single_entry
        else "Sources add at the same percentage of time"
    )
    log.assume(f"{how}, in the worst window of {criterion.ref_bw_mhz:g} MHz. No cross-polar loss is applied.")
    return Setup(criterion, channel, levels_dbw, probe, sources)


def _probe_channel(request: Request, criterion: Criterion) -> Channel:
    freq_mhz, bw_mhz = request["FREQUENCY"], request["PROBE_BANDWIDTH"]
    if freq_mhz is not None:
        half = (bw_mhz or criterion.ref_bw_mhz) / 2
        request.log.assume(f"The receiver's channel is {freq_mhz - half:.10g} to {freq_mhz + half:.10g} MHz.")
        return freq_mhz - half, freq_mhz + half
    if bw_mhz is not None:
        request.log.warn("PROBE_BANDWIDTH has no effect without FREQUENCY.")
    band = (
        "from {:.10g} to {:.10g} MHz".format(*criterion.band_mhz)
        if criterion.band_mhz
        else "at any frequency"
    )
    request.log.assume(f"There is no FREQUENCY, so the receiver may be tuned anywhere {band}.")
    return criterion.band_mhz


def _map(scene: Scene, setup: Setup) -> Outcome:
    request, log, grid, paths = scene.request, scene.log, scene.grid, scene.request.paths
    criterion, sources = setup.criterion, setup.sources
    check_satellite_in_view(setup.probe, scene)
    log.assume(map_results.MAP_ASSUMPTION)
    names = ["Worst exceedance", *map_results.point_names(criterion, "Exceedance")]
    exceedance = RasterOutput(paths.get("OUTPUT"), grid, names, "dB")
    unit = f"dBW in {criterion.ref_bw_mhz:g} MHz"
    interference = RasterOutput(
        paths.get("INTERFERENCE"), grid, map_results.point_names(criterion, "Interference"), unit
    )
    dominant = RasterOutput(paths.get("DOMINANT"), grid, ["Strongest source"], "", "int32")
    summary, tracers = (
        ExceedanceSummary(scene),
        [ZoneTracer(grid.frame, grid.block, db) for db in request["LEVELS"]],
    )
    tracers = tracers if request.wanted & {"ZONES", "REPORT"} else []
    track = bool(request.wanted & {"DOMINANT", "REPORT"})
    aggregator = Aggregator(scene, sources, setup.probe, criterion, setup.channel, track)
    classes = _classes(request, sources)
    led, harmed = np.zeros((2, len(sources) + 1), int)

    for tile in aggregator.run.tiles():
        sums = aggregator.sums(tile)
        points = budget.over(sums.level_dbw, np.array(setup.levels_dbw, np.float32)[:, None, None])
        worst = points.max(0)
        aggregator.run.write(exceedance, tile, np.concatenate([worst[None], points]))
        aggregator.run.write(interference, tile, sums.level_dbw)
        summary.add(tile.block, worst, tile.computed)
        for tracer in tracers:
            tracer.add(tile.block, worst, tile.computed)
        if sums.strongest is not None:
            leader = np.take_along_axis(sums.strongest, points.argmax(0)[None], 0) + 1
            aggregator.run.write(dominant, tile, classes[leader])
            led += np.bincount(leader[0][tile.computed], minlength=len(led))
            harmed += np.bincount(leader[0][tile.computed & (worst > 0)], minlength=len(led))

    limits = np.array(setup.levels_dbw)[:, None]
    check_beams(scene, sources, lambda i, cells: (aggregator.alone_dbw(i, cells) - limits).max(0))
    if aggregator.omitted:
        log.assume("Distant sources are left out of parts of the map where together they add under 0.05 dB.")
    zones = ZoneTable(f"Zones, {criterion.title}", grid.frame.crs, log)
    for tracer in tracers:
        zones.add("Interference map", criterion.id, tracer, np.transpose(lonlat([s.site for s in sources])))
    outcome = Outcome({"ZONES": zones.finish()})
    log.info(f"{criterion.title} is broken in {summary.in_words}.")
    facts = {**map_results.run_facts(request, sources), "criterion": criterion.id}
    leaders: dict[int, list[str]] = {}  # the points of a multipoint share its row
    for i in np.flatnonzero(led[1:]):
        leaders.setdefault(int(classes[i + 1]), []).append(sources[i].name)
    labels = {number: some_of(names) for number, names in leaders.items()}
    for name, raster, title, more in (
        ("OUTPUT", exceedance, "Exceedance", {}),
        ("INTERFERENCE", interference, "Interference", {}),
        ("DOMINANT", dominant, "Strongest source", {"classes": labels}),
    ):
        outcome.titles[name] = f"{title}, {criterion.title}"
        raster.finish(log, title=outcome.titles[name], **facts, **more)
    if "REPORT" in paths:
        _report(scene, setup, summary, zones.table, harmed[1:]).write(paths["REPORT"], request.inputs, log)
    return outcome


def _classes(request: Request, sources: list[Station]) -> Floats:
    """0 for no source, then each source's row. The second layer's rows follow on from the first's."""
    first = request["TRANSMITTERS"]
    offset = max(row.number for row in first.rows)
    return np.array([0, *(s.row + offset * (s.layer != first.name) for s in sources)], np.int32)


def _report(scene: Scene, setup: Setup, summary: ExceedanceSummary, zones: Table, harmed: Floats) -> Report:
    criterion, count = setup.criterion, len(setup.sources)
    report = Report(f"Interference map: {criterion.title}")
    counted = f"{count:,} transmitter{'s are' if count != 1 else ' is'} in the receiver's band."
    if summary.broken:
        cut = ["The zone runs into the edge of what was computed."] * any(
            r.values["truncated"] for r in zones.rows
        )
        report.verdict("fail", f"A receiver would break its criterion in {summary.in_words}.", counted, *cut)
    else:
        report.verdict("pass", "A receiver would meet its criterion in every cell of the map.", counted)
    summary.add_to(report, [Marks("transmitter", "^", setup.sources)], zones)
    if summary.broken:
        report.heading("Strongest contributors")
        report.paragraph(
            "For each transmitter, the cells where the criterion is broken and it is the strongest source."
        )
        rows = [
            [
                s.name,
                f"{s.freq_mhz:.10g}",
                f"{s.bw_mhz:.6g}",
                s.eirp_dbw,
                int(cells),
                100 * float(cells) / summary.broken,
            ]
            for s, cells in sorted(zip(setup.sources, harmed), key=lambda pair: -pair[1])
            if cells
        ]
        report.table(
            ["Transmitter", "Frequency, MHz", "Bandwidth, MHz", "E.i.r.p., dBW", "Cells", "Share, %"],
            rows,
            25,
        )
    report.heading("Criterion")
    report.table(map_results.CRITERION_HEADER, map_results.criterion_rows(criterion, setup.levels_dbw))
    return report
