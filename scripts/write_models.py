"""Write the Processing models in models/, whose inputs are copies of the algorithms' own parameters.

Run it with the oldest QGIS that the plugin supports, whenever those parameters change.
"""

from __future__ import annotations

from typing import Any

from qgis import core
from qgis.analysis import QgsNativeAlgorithms
from qgis.PyQt.QtCore import QPointF, QSizeF

from coordzones.plugin.parameters import input_definition
from coordzones.plugin.provider import MODELS, Provider
from coordzones.processing_algorithms.common.parameters import TRANSMITTERS

Source = core.QgsProcessingModelChildParameterSource


class Model:
    def __init__(self, name: str, question: str, help: str) -> None:
        self.model = core.QgsProcessingModelAlgorithm(name, "Workflows", "workflows")
        self.model.setHelpContent({"SHORT_DESCRIPTION": question, "ALG_DESC": f"{question}\n\n{help}"})
        self.inputs: list[str] = []

    def ask(self, definition: Any) -> Any:
        """Add an input to the model, and return it as a source for its steps."""
        name = definition.name()
        box = core.QgsProcessingModelParameter(name)
        box.setPosition(QPointF(120, 60 + 45 * len(self.inputs)))
        box.setSize(QSizeF(200, 38))
        self.model.addModelParameter(definition, box)
        self.inputs.append(name)
        return Source.fromModelParameter(name)

    def step(
        self,
        algorithm: str,
        asks: str,
        gives: dict[str, str],
        after: str | None = None,
        mandatory: tuple[str, ...] = (),
        configuration: dict[str, Any] | None = None,
        **sources: Any,
    ) -> None:
        """`asks` lists the parameters that become the model's own, and `gives` names its outputs.

        An algorithm of another provider has that provider's prefix. `after` may end in `/` and a branch.
        """
        provider, _, algorithm = algorithm.rpartition(":")
        child = core.QgsProcessingModelChildAlgorithm(f"{provider or 'coordzones'}:{algorithm}")
        child.setConfiguration(configuration or {})
        x = 400 + 250 * len(self.model.childAlgorithms())
        y = 60 + 45 * (2 * len(self.inputs) + len(asks.split())) / 2
        child.setChildId(algorithm)
        child.setDescription(child.algorithm().displayName())
        child.setPosition(QPointF(x, y))
        for name in asks.split():
            definition = child.algorithm().parameterDefinition(name).clone()
            if name in mandatory:
                definition.setFlags(definition.flags() & ~definition.FlagOptional)
            sources[name] = self.ask(definition)
        for definition in child.algorithm().parameterDefinitions():
            if not (definition.flags() & definition.FlagOptional or definition.isDestination()):
                sources.setdefault(definition.name(), Source.fromStaticValue(definition.defaultValue()))
        for name, source in sources.items():
            child.addParameterSources(name, [source])
        outputs = {}
        for number, (name, title) in enumerate(gives.items()):
            outputs[title] = output = core.QgsProcessingModelOutput(title, title)
            output.setChildId(algorithm)
            output.setChildOutputName(name)
            output.setMandatory(name in mandatory)
            output.setPosition(QPointF(x + 90, y + 90 + 45 * number))
        child.setModelOutputs(outputs)
        if after:
            child.setDependencies([core.QgsProcessingModelChildDependency(*after.split("/"))])
        self.model.addChildAlgorithm(child)

    def write(self, file: str) -> None:
        self.model.setParameterOrder(self.inputs)
        self.model.updateDestinationParameters()
        self.model.toFile(str(MODELS / file))


def siting() -> None:
    model = Model(
        "Earth-station siting",
        "From my list of transmitters, where can an earth station go?",
        "Imports a CSV, XLSX or FCC list, maps the interference from its links and stations, and outlines "
        "where the criterion is exceeded. Look at the rejected rows: they are not on the map.",
    )
    model.step(
        "importstations",
        "INPUT COLUMNS DEFAULTS",
        {"OUTPUT": "Stations", "LINKS": "Links", "REJECTED": "Rejected rows"},
        mandatory=("INPUT", "OUTPUT", "LINKS"),
    )
    points, links = "@Import_stations_OUTPUT", "@Import_stations_LINKS"
    no_points, no_links = "@Import_stations_STATION_COUNT = 0", "@Import_stations_LINK_COUNT = 0"
    model.step(
        "interferencemap",
        "CRITERION DEM FREQUENCY PROBE_HEIGHT PROBE_GAIN PROBE_SAT_LON PROBE_NOISE_TEMP EXTENT RADIUS "
        "CELL_SIZE",
        {"OUTPUT": "Exceedance", "REPORT": "Report"},
        after="importstations",
        mandatory=("CRITERION", "OUTPUT"),
        # A list may hold links, stations or both, and the map refuses an empty layer.
        TRANSMITTERS=Source.fromExpression(f"if({no_links}, {points}, {links})"),
        MORE_TRANSMITTERS=Source.fromExpression(f"if({no_links} OR {no_points}, NULL, {points})"),
    )
    model.step(
        "zonepolygons",
        "MIN_AREA GROW",
        {"OUTPUT": "Zones"},
        INPUT=Source.fromChildOutput("interferencemap", "OUTPUT"),
    )
    model.write("earth_station_siting.model3")


def cross_border() -> None:
    model = Model(
        "Cross-border coordination",
        "In whose territory must a new transmitter be coordinated with my receivers?",
        "Draws each receiver's contour, and lists the territories that it enters: coordinate with those. It "
        "also maps the zone inside, and divides that zone among the territories. The zone is smaller, and "
        "can miss a place between its cells.",
    )
    model.step(
        "protectionzone",
        "RECEIVERS TERRITORIES TERRITORY_FIELD CRITERION PROBE_EIRP PROBE_BANDWIDTH PROBE_HEIGHT DEM "
        "TERRAIN_SOURCE LAND AUTO_RADIUS EXTENT RADIUS CELL_SIZE CELL_VALUE",
        {
            "CONTOUR": "Contour",
            "DISTANCES": "Distances",
            "AFFECTED": "Territories in the contour",
            "OUTPUT": "Exceedance",
            "REPORT": "Report",
        },
        mandatory=("TERRITORIES", "OUTPUT"),
    )
    model.step(
        "zonepolygons",
        "GROW",
        {"OUTPUT": "Zone", "AFFECTED": "Affected territories"},
        mandatory=("AFFECTED",),
        INPUT=Source.fromChildOutput("protectionzone", "OUTPUT"),
        TERRITORIES=Source.fromModelParameter("TERRITORIES"),
        TERRITORY_FIELD=Source.fromModelParameter("TERRITORY_FIELD"),
    )
    model.write("cross_border_coordination.model3")


def zone_for_each() -> None:
    model = Model(
        "One zone for each station",
        "What is each of my stations' own zone?",
        "Gives each receiver of a layer one polygon, with its name, its area and how far it reaches.",
    )
    model.step(
        "protectionzone",
        "RECEIVERS CRITERION PROBE_EIRP PROBE_BANDWIDTH PROBE_HEIGHT DEM RADIUS CELL_SIZE",
        {"ZONES": "Zones", "REPORT": "Report"},
        mandatory=("ZONES",),
    )
    model.write("zone_for_each_station.model3")


def coordination() -> None:
    model = Model(
        "Earth-station coordination",
        "Which links are inside my earth station's coordination contour, and which of them fail?",
        "Draws the Appendix 7 contour, selects the links or stations that it touches, and assesses them with "
        "P.452. The criterion is that of the receivers: the earth stations if they receive, and else the "
        "links. The terrain must cover the links that are selected.",
    )
    model.step(
        "appendix7",
        "STATIONS DIRECTION SYSTEM RAIN_ZONE DEM TERRAIN_SOURCE LAND",
        {"OUTPUT": "Contours", "AFFECTED": "Affected territories", "REPORT": "Contour report"},
        mandatory=("OUTPUT",),
    )
    # Astride 180°, a contour's longitudes run on past it. A copy one turn away finds the links on that side.
    turn = "translate($geometry, if(x_max($geometry) > 180, -360, 360), 0)"
    astride = "x_max($geometry) > 180 OR x_min($geometry) < -180"
    model.step(
        "native:geometrybyexpression",
        "",
        {},
        INPUT=Source.fromChildOutput("appendix7", "OUTPUT"),
        EXPRESSION=Source.fromStaticValue(f"if({astride}, combine($geometry, {turn}), $geometry)"),
    )
    links = input_definition(TRANSMITTERS.but(name="LINKS", label="Terrestrial links or stations"))
    model.step(
        "native:extractbylocation",
        "",
        {"OUTPUT": "Links inside"},
        mandatory=("OUTPUT",),
        INPUT=model.ask(links),
        INTERSECT=Source.fromChildOutput("geometrybyexpression", "OUTPUT"),
    )
    inside = "@Extract_by_location_OUTPUT"
    # The assessment refuses an empty layer. This step only counts, which a branch's expression cannot do.
    model.step("native:filterbygeometry", "", {}, INPUT=Source.fromChildOutput("extractbylocation", "OUTPUT"))
    count = "@Filter_by_geometry_type_POINT_COUNT + @Filter_by_geometry_type_LINE_COUNT"
    branches = [
        {"name": "some", "expression": f"{count} > 0"},
        {"name": "none", "expression": f"{count} = 0"},
    ]
    model.step("native:condition", "", {}, after="filterbygeometry", configuration={"conditions": branches})
    model.step(
        "native:raisewarning",
        "",
        {},
        after="condition/none",
        MESSAGE=Source.fromStaticValue("No link is inside the contour, so none is assessed."),
    )
    model.step(
        "assessstations",
        "CRITERION SKIP_INVALID",
        {"OUTPUT": "Verdicts", "PATHS": "Paths", "REPORT": "Assessment report"},
        after="condition/some",
        TRANSMITTERS=Source.fromExpression(f"if(@DIRECTION = 'receive', {inside}, @STATIONS)"),
        RECEIVERS=Source.fromExpression(f"if(@DIRECTION = 'receive', @STATIONS, {inside})"),
        **{name: Source.fromModelParameter(name) for name in ("DEM", "TERRAIN_SOURCE", "LAND")},
    )
    model.write("earth_station_coordination.model3")


if __name__ == "__main__":
    application = core.QgsApplication([], False)
    application.initQgis()
    native = QgsNativeAlgorithms()
    application.processingRegistry().addProvider(native)
    provider = Provider()
    provider.register()
    MODELS.mkdir(exist_ok=True)
    for write in (siting, cross_border, zone_for_each, coordination):
        write()
    application.exitQgis()
