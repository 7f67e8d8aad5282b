"""Keep a new layer's stations where their form's typed coordinates say.

The geometry is what studies read. It follows the text when that is typed, and the text follows it otherwise.
"""

from __future__ import annotations

from typing import Any

from qgis import core
from qgis.PyQt.QtCore import QObject, pyqtSignal

from coordzones.engine.core.data import WGS84
from coordzones.engine.stations.schema.angles import parse_angle
from coordzones.plugin import compat
from coordzones.plugin.compat import tr

MARK = "coordzones/typed_positions"
"""The custom property of a layer that has these fields."""
FUNCTION = "coordzones_is_angle"
POINT_ENDS = (("latitude", "longitude"),)
LINK_ENDS = (("tx_latitude", "tx_longitude"), ("rx_latitude", "rx_longitude"))
DECIMALS = 6
_LIMITS_DEG = {"latitude": 90, "longitude": 180}


def typed_degrees(text: Any, axis: str, longitude: Any = "") -> float | None:
    """Return a typed angle, or None if it is empty or wrong. A latitude is read with its longitude."""
    text = str(compat.plain(text) or "").strip()
    try:
        degrees = parse_angle(text, axis, longitude=str(compat.plain(longitude) or ""))
    except ValueError:
        return None
    return degrees if abs(degrees) <= _LIMITS_DEG[axis] else None


def constraint(latitude: str, longitude: str, axis: str) -> str:
    """Return the rule for one of two fields. `eval` makes it hold where the plugin is not installed."""
    own = latitude if axis == "latitude" else longitude
    is_angle = f"{FUNCTION}(\"{own}\", ''{axis}'', coalesce(\"{longitude}\", ''''))"
    return (
        f'if("{own}" IS NULL, "{latitude}" IS NULL AND "{longitude}" IS NULL, '
        f"coalesce(eval('{is_angle}'), true))"
    )


class _IsAngle(core.QgsExpressionFunction):
    def __init__(self) -> None:
        super().__init__(
            FUNCTION, 3, tr("Coordination Zones"), tr("Whether a text is a latitude or longitude.")
        )

    def func(self, values: list[Any], *_: Any) -> bool:
        return values[1] in _LIMITS_DEG and typed_degrees(*values) is not None


class TypedPositions(QObject):
    """Watches every marked layer of the project, until it is removed."""

    moved = pyqtSignal(core.QgsPointXY)

    def __init__(self) -> None:
        super().__init__()
        self._function = _IsAngle()
        core.QgsExpression.registerFunction(self._function)
        project = core.QgsProject.instance()
        project.layersAdded.connect(self._watch)
        self._watch(project.mapLayers().values())

    def remove(self) -> None:
        core.QgsProject.instance().layersAdded.disconnect(self._watch)
        core.QgsExpression.unregisterFunction(FUNCTION)
        self.deleteLater()

    def _watch(self, layers: Any) -> None:
        for layer in layers:
            if isinstance(layer, core.QgsVectorLayer) and layer.customProperty(MARK):
                _Watcher(layer, self)


class _Watcher(QObject):
    """It acts only once an edit has ended: QGIS crashes if a layer is changed in the middle of one."""

    def __init__(self, layer: Any, owner: TypedPositions) -> None:
        super().__init__(owner)
        self._layer = layer
        self._ends = LINK_ENDS if layer.geometryType() == compat.LINE else POINT_ENDS
        self._fields = [name for end in self._ends for name in end]
        self._typed: set[int] = set()
        self._dragged: set[int] = set()
        self._is_acting = False
        layer.featureAdded.connect(self._added)
        layer.attributeValueChanged.connect(self._changed)
        layer.geometryChanged.connect(self._reshaped)
        layer.editCommandStarted.connect(self._forget)
        layer.editCommandEnded.connect(self._act)
        layer.willBeDeleted.connect(self.deleteLater)

    def _added(self, feature_id: int) -> None:
        self._typed.add(feature_id)

    def _changed(self, feature_id: int, index: int, _: Any) -> None:
        if self._layer.fields().at(index).name() in self._fields:
            self._typed.add(feature_id)

    def _reshaped(self, feature_id: int, _: Any) -> None:
        self._dragged.add(feature_id)

    def _forget(self, _: str) -> None:
        self._typed, self._dragged = set(), set()

    def _act(self) -> None:
        layer, typed, dragged = self._layer, self._typed, self._dragged
        is_ours = layer.crs().authid() == WGS84 and set(self._fields) <= set(layer.fields().names())
        if self._is_acting or not is_ours:
            return
        features = [feature for feature in map(layer.getFeature, typed | dragged) if feature.isValid()]
        stale = [feature for feature in features if self._typed_places(feature) != self._places(feature)]
        if not stale:
            return
        self._is_acting = True
        layer.beginEditCommand(tr("Match the position and its coordinates"))
        for feature in stale:
            places = None if feature.id() in dragged else self._typed_places(feature)
            if places:
                self._move(feature, places)
            else:
                self._rewrite(feature)
        layer.endEditCommand()
        self._is_acting = False
        layer.triggerRepaint()

    def _typed_places(self, feature: Any) -> list[tuple[float, float]] | None:
        places = []
        for latitude, longitude in self._ends:
            lon_deg = typed_degrees(feature[longitude], "longitude")
            lat_deg = typed_degrees(feature[latitude], "latitude", feature[longitude])
            if lon_deg is None or lat_deg is None:
                return None
            places.append((round(lon_deg, DECIMALS), round(lat_deg, DECIMALS)))
        return places

    def _places(self, feature: Any) -> list[tuple[float, float]] | None:
        vertices = [(round(v.x(), DECIMALS), round(v.y(), DECIMALS)) for v in feature.geometry().vertices()]
        return [vertices[0], vertices[-1]][: len(self._ends)] if vertices else None

    def _move(self, feature: Any, places: list[tuple[float, float]]) -> None:
        points = [core.QgsPointXY(*place) for place in places]
        if len(points) == 1:
            geometry = core.QgsGeometry.fromPointXY(points[0])
        else:
            repeaters = [core.QgsPointXY(vertex) for vertex in feature.geometry().vertices()][1:-1]
            geometry = core.QgsGeometry.fromPolylineXY([points[0], *repeaters, points[1]])
        self._layer.changeGeometry(feature.id(), geometry)
        self.parent().moved.emit(points[0])

    def _rewrite(self, feature: Any) -> None:
        for (latitude, longitude), place in zip(self._ends, self._places(feature) or ()):
            for name, degrees in zip((longitude, latitude), place):
                index = self._layer.fields().lookupField(name)
                self._layer.changeAttributeValue(feature.id(), index, f"{degrees:.{DECIMALS}f}")
