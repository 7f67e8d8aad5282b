"""Widgets that Processing lacks: required values that start empty, and choices shown by their titles.

A parameter's metadata name its widget twice. Up to QGIS 4.2, Processing imports the `class`. Later versions
ignore that, and ask the factory that is registered for the `widget_type`. Scripts see plain parameters.
"""

from __future__ import annotations

from typing import Any

from qgis import core, gui
from qgis.PyQt import sip
from qgis.PyQt.QtWidgets import QComboBox, QLabel, QLineEdit

from coordzones.engine.core.numbers import parse_number
from coordzones.plugin import compat
from coordzones.plugin.compat import tr

# When QGIS hands an object of ours back to Python, it wraps it anew, and marks the first wrapping as deleted.
# But Qt still calls into the first wrapping, and crashes if that has been collected. The list belongs to a
# module of QGIS, since a dialog may outlive the plugin.
_first_wrappings: list[Any] = vars(gui).setdefault("_coordzones_first_wrappings", [])


def _kept(qt_object: Any) -> Any:
    _first_wrappings.append(qt_object)
    return qt_object


class _Wrapper(gui.QgsAbstractProcessingParameterWidgetWrapper):
    def __new__(cls, definition: Any, dialog: Any, *_: Any, **__: Any) -> Any:
        if type(dialog).__name__ == "ModelerParametersDialog":
            return _designer_widget(definition, dialog)
        return super().__new__(cls)

    def __init__(self, definition: Any, dialog: Any, *_: Any, place: Any = None, **__: Any) -> None:
        """Processing gives the `dialog`, and a factory gives the `place`, which is the kind of dialog."""
        if place is None:
            is_batch = type(dialog).__name__ == "BatchAlgorithmDialog"
            place = compat.widget_place("Batch" if is_batch else "Standard")
        super().__init__(definition, place)
        self._address = sip.unwrapinstance(self)

    @property
    def _live(self) -> Any:
        """This object in its newest wrapping, which alone reaches the methods of QGIS."""
        return sip.wrapinstance(self._address, gui.QgsAbstractProcessingParameterWidgetWrapper)

    def _tell_of_change(self) -> None:
        self._live.widgetValueHasChanged.emit(self._live)


class RequiredNumber(_Wrapper):
    """A box for text, since a spin box would start at a value that the user never chose."""

    def createWidget(self) -> Any:
        definition = self._live.parameterDefinition()
        box = QLineEdit()
        box.setPlaceholderText(
            tr("Required: from {:g} to {:g}").format(definition.minimum(), definition.maximum())
        )
        box.setToolTip(definition.toolTip())
        box.textChanged.connect(lambda: self._tell_of_change())
        return _kept(box)

    def setWidgetValue(self, value: Any, context: Any) -> None:
        value = compat.plain(value)
        if isinstance(value, core.QgsProperty):
            value = compat.plain(value.value(context.expressionContext())[0])
        self._live.wrappedWidget().setText(
            f"{value:.15g}" if isinstance(value, float) else "" if value is None else str(value)
        )

    def widgetValue(self) -> Any:
        text = self._live.wrappedWidget().text().strip()
        try:
            return parse_number(text) if text else None
        except ValueError:
            return None  # which Processing reports as wrong or missing


class TitledChoice(_Wrapper):
    """A list of titles, whose value is the id of the chosen one."""

    def createWidget(self) -> Any:
        definition = self._live.parameterDefinition()
        box = QComboBox()
        if compat.plain(definition.defaultValue()) is None:
            box.addItem(tr("[Not selected]"), None)
        for choice in definition.options():
            box.addItem(choice, choice)
        _show_titles(box, definition)
        box.setToolTip(definition.toolTip())
        box.currentIndexChanged.connect(lambda: self._tell_of_change())
        return _kept(box)

    def setWidgetValue(self, value: Any, context: Any) -> None:
        choice = compat.plain(value) or compat.plain(self._live.parameterDefinition().defaultValue())
        if choice is None:
            self._live.wrappedWidget().setCurrentIndex(0)
            return
        index = self._live.wrappedWidget().findData(choice)
        if index < 0:  # as from a batch file. It stays, so that the run is refused and takes no other.
            index = self._live.wrappedWidget().count()
            self._live.wrappedWidget().addItem(str(choice), choice)
        self._live.wrappedWidget().setCurrentIndex(index)

    def widgetValue(self) -> Any:
        return compat.plain(self._live.wrappedWidget().currentData())


class _Factory(gui.QgsProcessingParameterWidgetFactoryInterface):
    def __init__(self, wrapper: type[_Wrapper]) -> None:
        super().__init__()
        self._wrapper = wrapper

    def parameterType(self) -> str:
        return f"{__name__}.{self._wrapper.__name__}"

    def createWidgetWrapper(self, definition: Any, place: Any) -> Any:
        return _kept(self._wrapper(definition, None, place=place))


def register_factories() -> list[Any]:
    """Register a factory for each widget, and return them for `unregister_factories`."""
    factories = [_Factory(RequiredNumber), _Factory(TitledChoice)]
    for factory in factories:
        gui.QgsGui.processingGuiRegistry().addParameterWidgetFactory(factory)
    return factories


def unregister_factories(factories: list[Any]) -> None:
    for factory in factories:
        gui.QgsGui.processingGuiRegistry().removeParameterWidgetFactory(factory)


def _designer_widget(definition: Any, dialog: Any) -> Any:
    """Return QGIS's own widget for the model designer, where a value may come from another step.

    Before QGIS 3.40 that holds a box of QGIS too, which starts empty only if its parameter is optional.
    """
    shown = definition.clone()
    if compat.plain(definition.defaultValue()) is None:
        shown.setFlags(shown.flags() | compat.OPTIONAL)
    widget = gui.QgsGui.processingGuiRegistry().createModelerParameterWidget(
        dialog.model, dialog.childId, shown, dialog.context
    )
    widget.setDialog(dialog)
    widget.shown_definition = shown  # the widget does not own it
    if shown.flags() != definition.flags():
        widget.createLabel = lambda: QLabel(definition.description(), toolTip=definition.toolTip())
    for box in widget.findChildren(QComboBox):
        _show_titles(box, definition)
    return widget


def _show_titles(box: Any, definition: Any) -> None:
    titles = definition.metadata()["widget_wrapper"].get("titles", {})
    for index in range(box.count()):
        choice = box.itemData(index)
        if isinstance(choice, str) and choice in titles:
            box.setItemText(index, titles[choice])
            box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
            box.setMinimumContentsLength(20)
