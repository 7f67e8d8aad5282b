"""From the parameters to the application, its register and the study's settings."""

from __future__ import annotations

from pathlib import Path

from coordzones.engine.antennas.cross_polar import CrossPolar
from coordzones.engine.core.errors import InputError
from coordzones.engine.itu.channel_plans import PLANS
from coordzones.engine.stations.channel_lists import ChannelList, read_channels
from coordzones.engine.stations.masks import BY_STATION, MaskSettings
from coordzones.engine.stations.station_set import Stations
from coordzones.engine.studies.application.filing import Application, Register, read_register
from coordzones.engine.studies.application.settings import ApplicationSettings, Measure
from coordzones.engine.studies.assessment.study import AssessmentSettings
from coordzones.processing_algorithms.assessapplication.parameters import chosen_measures
from coordzones.processing_algorithms.common import settings
from coordzones.processing_algorithms.common.request import Inputs
from coordzones.processing_algorithms.common.unused_defaults import tell_of_unused_defaults

_MOST_ANTENNAS = 200
_NEED_REMEDIES = frozenset({"REMEDIES", "AMENDED", "ANNEX", "REPORT"})


def read_case(inputs: Inputs, wanted: frozenset[str]) -> tuple[Application, Register, ApplicationSettings]:
    layers = [inputs[name] for name in ("REGISTER", "MORE_REGISTER") if inputs[name]]
    if not layers:
        raise InputError("There is no register. Give REGISTER, the layer of the existing links or stations.")
    reading = settings.reading(inputs, settings.unknown_noise(inputs, may_stay_unknown=True))
    chosen = _settings(inputs, reading.masks, wanted)
    application = Application.read(inputs["APPLICATION"], reading, inputs.log)
    register = read_register(layers, application, inputs.log)
    tell_of_unused_defaults(
        inputs, Stations((*application.stations.layers, *register.stations.layers)), reading.masks
    )
    return application, register, chosen


def _settings(inputs: Inputs, masks: MaskSettings, wanted: frozenset[str]) -> ApplicationSettings:
    measures = tuple(map(Measure, chosen_measures(inputs["MEASURES"])))
    return ApplicationSettings(
        assessment=AssessmentSettings(
            independent=inputs["AGGREGATION"] == "independent",
            cross_polar=CrossPolar(inputs["CROSS_POLAR"]),
            missing_is_unknown=BY_STATION in (masks.default, masks.default_filter),
        ),
        negligible_db=inputs["NEGLIGIBLE"],
        screening_db=inputs["SCREENING"],
        channels=_channels(inputs),
        lists_channels=bool(wanted & {"CHANNELS", "REPORT"}),
        measures=measures if wanted & _NEED_REMEDIES else (),
        antennas=_antenna_files(inputs["ANTENNAS"]) if inputs["ANTENNAS"] else (),
        least_clearance=inputs["MIN_CLEARANCE"],
        least_fade_margin_db=inputs["MIN_FADE_MARGIN"],
        most_shielding_db=inputs["MAX_SHIELDING"],
    )


def _channels(inputs: Inputs) -> ChannelList | None:
    plan, table = inputs["CHANNEL_PLAN"], inputs["CHANNEL_FILE"]
    if plan and table:
        raise InputError("CHANNEL_PLAN and CHANNEL_FILE are both given. Give one of them.")
    return ChannelList.of_plan(PLANS[plan]) if plan else table and read_channels(table)


def _antenna_files(folder: str) -> tuple[Path, ...]:
    try:
        files = sorted(
            each for each in Path(folder).iterdir() if each.is_file() and not each.name.startswith(".")
        )
    except OSError:
        raise InputError(
            f"ANTENNAS: {folder} is no folder that can be read. Choose one of pattern files."
        ) from None
    if not 0 < len(files) <= _MOST_ANTENNAS:
        raise InputError(
            f"ANTENNAS: {folder} holds {len(files):,} files. Give 1 to {_MOST_ANTENNAS} pattern files."
        )
    return tuple(files)
