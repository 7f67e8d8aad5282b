"""How a run's layers arrive in the project: fresh, named, styled, and in a group below the stations."""

from __future__ import annotations

import itertools
import json
import os
import uuid
from dataclasses import dataclass
from typing import Any

from qgis import core, utils
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QCoreApplication, QObject, pyqtSignal, pyqtSlot

from coordzones.plugin import compat, styles
from coordzones.plugin.compat import tr
from coordzones.plugin.result_notes import Notes
from coordzones.processing_algorithms.common.declaration import Algorithm, Group, Output, Product

_STUDY, _GIVEN_NAME, _RANK = (f"coordzones/{key}" for key in ("study", "given_name", "rank"))
_FROM_ABOVE = (
    Product.POINTS,
    Product.STATIONS,
    Product.LINES,
    Product.POLYGONS,
    Product.RASTER,
    Product.TABLE,
)
_MOST_DIFFERENCES = 2


@dataclass
class Result:
    """One output of a run that can be a layer."""

    output: Output
    address: str
    title: str | None
    notes: Notes | None
    is_empty: bool

    def is_in(self, layer: Any) -> bool:
        return layer.id() == self.address or self.is_source_of(layer)

    def is_source_of(self, layer: Any) -> bool:
        """Return whether a layer reads the file that was written."""
        file, _, name_in_file = self.address.partition("|layername=")
        parts = core.QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
        path, own_name = parts.get("path") or "", parts.get("layerName") or ""
        is_same_file = os.path.isfile(path) and os.path.isfile(file) and os.path.samefile(path, file)
        return is_same_file and (not name_in_file or own_name.lower() == name_in_file.lower())


class ResultLoader:
    def __init__(
        self, declared: Algorithm, study: str, inputs: dict[str, str], results: list[Result]
    ) -> None:
        """`study` names the run, and `inputs` has each parameter's value in words, by its label."""
        self._declared, self._study, self._inputs = declared, study, inputs
        self._results = sorted(results, key=lambda result: _FROM_ABOVE.index(result.output.product))
        self._is_grouped = declared.group is not Group.DATA  # stations and terrain are no study's results
        self._id = uuid.uuid4().hex
        self._name: str | None = None

    def prepare(self, context: Any, feedback: Any) -> None:
        """Refresh the layers that the run has replaced, and prepare those that Processing will load."""
        if context.project():
            _refresher.wanted.emit(self, context.project())
        for result in self._results:
            if not context.willLoadLayerOnCompletion(result.address):
                continue
            if result.is_empty:
                layers = context.layersToLoadOnCompletion()
                del layers[result.address]
                context.setLayersToLoadOnCompletion(layers)
                feedback.pushInfo(tr("“{}” is empty, so it is not loaded.").format(tr(result.output.label)))
                continue
            details = context.layerToLoadOnCompletionDetails(result.address)
            compat.set_load_order(details, -self._results.index(result))
            # A name that the user or a model gave is kept.
            is_unnamed = details.name in ("", result.output.name, tr(result.output.label))
            if is_unnamed and result.title:
                details.name, details.forceName = result.title, True
            receiver = _Receiver(self, result, details.project or context.project(), is_unnamed)
            details.setPostProcessor(receiver)
            sip.transferto(receiver, receiver)  # its Python half then lives until `context` deletes it

    def refresh(self, project: Any) -> None:
        for layer, result in itertools.product(project.mapLayers().values(), self._results):
            if result.is_source_of(layer):
                layer.reload()  # which closes the file that was replaced
                if not layer.isEditable():
                    options = core.QgsDataProvider.ProviderOptions()
                    layer.setDataSource(layer.source(), layer.name(), layer.providerType(), options)
                node = project.layerTreeRoot().findLayer(layer.id())
                self.receive(
                    layer,
                    result,
                    project,
                    is_unnamed=layer.name() == layer.customProperty(_GIVEN_NAME),
                    moves=node is not None and bool(node.parent().customProperty(_STUDY)),
                )

    def receive(self, layer: Any, result: Result, project: Any, *, is_unnamed: bool, moves: bool) -> None:
        if result.output.style and layer.isSpatial():
            styles.STYLES[result.output.style](layer)
            if result.notes:
                result.notes.attach_to(layer)
            layer.triggerRepaint()
        if project is None or not self._is_grouped:
            return
        if is_unnamed:
            title = result.title or tr(result.output.label)
            parts = [
                part for part in self._distinct_name(project).split(", ") if part not in title.split(", ")
            ]
            layer.setName(", ".join(filter(None, (title, *parts))))
            layer.setCustomProperty(_GIVEN_NAME, layer.name())
        if moves and (node := project.layerTreeRoot().findLayer(layer.id())):
            self._move(node, self._results.index(result), project)

    def _distinct_name(self, project: Any) -> str:
        """Return the study's name, and what sets it apart from an earlier run that has the same."""
        if self._name is None:
            studies = [_study_of(group) for group in _groups(project) if not self._replaces_all_of(group)]
            alike = [each for each in studies if each["kind"] == [self._declared.id, self._study]]
            earlier = alike[0]["inputs"] if alike else self._inputs
            differences = [
                f"{tr(label)}: {self._inputs.get(label, tr('none'))}"
                for label in {**self._inputs, **earlier}
                if self._inputs.get(label) != earlier.get(label)
            ]
            parts = [self._study, *differences[:_MOST_DIFFERENCES]]
            endings = itertools.chain([""], (tr("run {}").format(number) for number in itertools.count(2)))
            names = (", ".join(filter(None, (*parts, ending))) for ending in endings)
            self._name = next(name for name in names if name not in [each["name"] for each in alike])
        return self._name

    def _replaces_all_of(self, group: Any) -> bool:
        layers = [node.layer() for node in group.findLayers() if node.layer()]
        return all(any(result.is_source_of(layer) for result in self._results) for layer in layers)

    def _group(self, project: Any) -> Any:
        for group in _groups(project):
            if _study_of(group)["id"] == self._id:
                return group
        name, root = self._distinct_name(project), project.layerTreeRoot()
        title = f"{name} ({tr(self._declared.name)})" if name else tr(self._declared.name)
        group = root.insertGroup(_place_below_stations(root, self._results), title)
        study = {"id": self._id, "kind": [self._declared.id, self._study], "name": name}
        group.setCustomProperty(_STUDY, json.dumps({**study, "inputs": self._inputs}))
        return group

    def _move(self, node: Any, rank: int, project: Any) -> None:
        """Put a layer in the run's group. Of its rasters, only the first is shown: each hides the next."""
        moved, parent = node.clone(), node.parent()
        moved.setCustomProperty(_RANK, rank)
        styles.hide_band_name(moved)
        group = self._group(project)
        above = [
            i for i, each in enumerate(group.children(), 1) if int(each.customProperty(_RANK, rank)) < rank
        ]
        group.insertChildNode(max(above, default=0), moved)
        parent.removeChildNode(node)
        if parent.customProperty(_STUDY) and not parent.children():
            parent.parent().removeChildNode(parent)
        rasters = [each for each in group.findLayers() if isinstance(each.layer(), core.QgsRasterLayer)]
        for raster in rasters[1:]:
            raster.setItemVisibilityChecked(False)
            raster.setExpanded(False)
        if utils.iface and project is core.QgsProject.instance():
            utils.iface.setActiveLayer((rasters or group.findLayers())[0].layer())


def _groups(project: Any) -> list[Any]:
    """Return the groups of earlier runs, from the top."""

    def within(parent: Any) -> list[Any]:
        return [each for group in parent.findGroups() for each in (group, *within(group))]

    return [group for group in within(project.layerTreeRoot()) if group.customProperty(_STUDY)]


def _study_of(group: Any) -> dict[str, Any]:
    return json.loads(group.customProperty(_STUDY))


def _place_below_stations(root: Any, arriving: list[Result]) -> int:
    """Return the place after the last points or lines that lie above every raster and earlier run."""
    place = 0
    for index, node in enumerate(root.children(), 1):
        nodes = node.findLayers() if core.QgsLayerTree.isGroup(node) else [node]
        layers = [each.layer() for each in nodes if each.layer()]
        layers = [layer for layer in layers if not any(result.is_in(layer) for result in arriving)]
        if node.customProperty(_STUDY) or not all(isinstance(each, core.QgsVectorLayer) for each in layers):
            break
        if any(layer.geometryType() in (compat.POINT, compat.LINE) for layer in layers):
            place = index
    return place


class _Receiver(core.QgsProcessingLayerPostProcessorInterface):
    def __init__(self, loader: ResultLoader, result: Result, project: Any, is_unnamed: bool) -> None:
        super().__init__()
        self._loader, self._result, self._project, self._is_unnamed = loader, result, project, is_unnamed

    def postProcessLayer(self, layer: Any, context: Any, feedback: Any) -> None:
        self._loader.receive(layer, self._result, self._project, is_unnamed=self._is_unnamed, moves=True)


class _Refresher(QObject):
    """It takes the work to the main thread. On QGIS 3.22, a model's step ends on another."""

    wanted = pyqtSignal(object, object)

    def __init__(self) -> None:
        super().__init__()
        if QCoreApplication.instance():
            self.moveToThread(QCoreApplication.instance().thread())
        self.wanted.connect(self._refresh)

    @pyqtSlot(object, object)
    def _refresh(self, loader: ResultLoader, project: Any) -> None:
        loader.refresh(project)


_refresher = _Refresher()
