"""Widgets that Processing lacks: a required number that starts empty, and choices shown by their titles.

Only dialogs import this module, through a parameter's metadata. Scripts and models see plain parameters.
"""

from __future__ import annotations

from typing import Any

from qgis import core, gui
from qgis.PyQt.QtWidgets import QComboBox, QLineEdit

from coordzones.engine.core.numbers import parse_number
from coordzones.plugin import compat
from coordzones.plugin.compat import tr

# QGIS wraps a widget anew for Python, so only `wrappedWidget()` reaches it. But Qt still calls into the
# first wrapping, and crashes if that has been collected.
_first_wrappings: list[Any] = []


class _Wrapper(gui.QgsAbstractProcessingParameterWidgetWrapper):
    def __new__(cls, definition: Any, dialog: Any, *_: Any, **options: Any) -> Any:
        """Return QGIS's own widget in the model designer, where a value may come from another step."""
        if type(dialog).__name__ != "ModelerParametersDialog":
            return super().__new__(cls)
        widget = gui.QgsGui.processingGuiRegistry().createModelerParameterWidget(
            dialog.model, dialog.childId, definition, dialog.context
        )
        widget.setDialog(dialog)
        for box in widget.findChildren(QComboBox):
            _show_titles(box, options.get("titles", {}))
        return widget

    def __init__(self, definition: Any, dialog: Any, *_: Any, **options: Any) -> None:
        is_batch = type(dialog).__name__ == "BatchAlgorithmDialog"
        super().__init__(definition, compat.widget_place("Batch" if is_batch else "Standard"))
        self._options = options


class RequiredNumber(_Wrapper):
    """A box for text, since a spin box would start at a value that the user never chose."""

    def createWidget(self) -> Any:
        definition = self.parameterDefinition()
        box = QLineEdit()
        box.setPlaceholderText(
            tr("Required: from {:g} to {:g}").format(definition.minimum(), definition.maximum())
        )
        box.setToolTip(definition.toolTip())
        box.textChanged.connect(lambda: self.widgetValueHasChanged.emit(self))
        _first_wrappings.append(box)
        return box

    def setWidgetValue(self, value: Any, context: Any) -> None:
        value = compat.plain(value)
        if isinstance(value, core.QgsProperty):
            value = compat.plain(value.value(context.expressionContext())[0])
        self.wrappedWidget().setText(
            f"{value:.15g}" if isinstance(value, float) else "" if value is None else str(value)
        )

    def widgetValue(self) -> Any:
        text = self.wrappedWidget().text().strip()
        try:
            return parse_number(text) if text else None
        except ValueError:
            return None  # which Processing reports as wrong or missing


class TitledChoice(_Wrapper):
    """A list of titles, whose value is the id of the chosen one."""

    def createWidget(self) -> Any:
        definition = self.parameterDefinition()
        box = QComboBox()
        if compat.plain(definition.defaultValue()) is None:
            box.addItem(tr("[Not selected]"), None)
        for choice in definition.options():
            box.addItem(choice, choice)
        _show_titles(box, self._options["titles"])
        box.setToolTip(definition.toolTip())
        box.currentIndexChanged.connect(lambda: self.widgetValueHasChanged.emit(self))
        _first_wrappings.append(box)
        return box

    def setWidgetValue(self, value: Any, context: Any) -> None:
        choice = compat.plain(value) or compat.plain(self.parameterDefinition().defaultValue())
        if choice is None:
            self.wrappedWidget().setCurrentIndex(0)
            return
        index = self.wrappedWidget().findData(choice)
        if index < 0:  # as from a batch file. It stays, so that the run is refused and takes no other.
            index = self.wrappedWidget().count()
            self.wrappedWidget().addItem(str(choice), choice)
        self.wrappedWidget().setCurrentIndex(index)

    def widgetValue(self) -> Any:
        return compat.plain(self.wrappedWidget().currentData())


def _show_titles(box: Any, titles: dict[str, str]) -> None:
    for index in range(box.count()):
        choice = box.itemData(index)
        if isinstance(choice, str) and choice in titles:
            box.setItemText(index, titles[choice])
            box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
            box.setMinimumContentsLength(20)
