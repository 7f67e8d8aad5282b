"""The Processing algorithm that runs any declared algorithm."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingAlgorithm, QgsProcessingException
from qgis.PyQt.QtGui import QIcon

from coordzones.engine.core.errors import Cancelled, InputError
from coordzones.engine.core.libraries import prepare_thread
from coordzones.engine.core.log import RunLog
from coordzones.engine.io.staging import Staging
from coordzones.plugin import inputs, manual, outputs, parameters, settings
from coordzones.plugin.compat import tr
from coordzones.plugin.odt import convert_to_odt
from coordzones.plugin.result_loading import Result, ResultLoader
from coordzones.plugin.result_notes import Notes
from coordzones.plugin.threads import on_lasting_thread, on_python_thread
from coordzones.plugin.world_map import world_map_reader
from coordzones.processing_algorithms.common.checking import check_typed_values, checked_values, described
from coordzones.processing_algorithms.common.declaration import (
    TABLES,
    VALUES,
    Algorithm,
    Kind,
    Output,
    Product,
)
from coordzones.processing_algorithms.common.naming import Naming
from coordzones.processing_algorithms.common.request import Outcome
from coordzones.processing_algorithms.common.running import run_algorithm
from coordzones.processing_algorithms.common.study_names import study_name

ICONS = Path(__file__).parents[1] / "icons"
_SPATIAL = (Product.RASTER, Product.POINTS, Product.LINES, Product.POLYGONS, Product.STATIONS)


def icon_path(name: str) -> str:
    path = ICONS / f"{name}.svg"
    return str(path if path.exists() else ICONS / "coordzones.svg")


def as_labelled(name: str, label: str, in_brackets: bool) -> str:
    """Return a parameter as the dialog shows it, and then as scripts know it."""
    return name if in_brackets else f"“{tr(label)}” [{name}]"


class StudyAlgorithm(QgsProcessingAlgorithm):
    def __init__(self, declared: Algorithm) -> None:
        super().__init__()
        self.declared = declared

    def createInstance(self) -> StudyAlgorithm:
        return type(self)(self.declared)

    def name(self) -> str:
        return self.declared.id

    def displayName(self) -> str:
        return tr(self.declared.name)

    def group(self) -> str:
        return tr(self.declared.group.value)

    def groupId(self) -> str:
        return self.declared.group.name.lower()

    def tags(self) -> list[str]:
        return ["radio", "itu", "interference", *self.declared.tags]

    def shortDescription(self) -> str:
        return tr(self.declared.question)

    def shortHelpString(self) -> str:
        return parameters.help_panel(self.declared)

    def helpUrl(self) -> str:
        return manual.help_url(self.declared.id)

    def svgIconPath(self) -> str:
        return icon_path(self.declared.id)

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def initAlgorithm(self, configuration: Any = None) -> None:
        for parameter in self.declared.inputs:
            self.addParameter(parameters.input_definition(parameter))
        for output in self.declared.outputs:
            add = self.addOutput if output.product in VALUES else self.addParameter
            add(parameters.output_definition(output))

    def checkParameterValues(self, values: dict[str, Any], context: Any) -> tuple[bool, str]:
        """Say at once what is missing, so that a dialog stays on its parameters."""
        is_acceptable, message = super().checkParameterValues(values, context)
        if not is_acceptable:
            return False, message
        typed = inputs.typed_values(self.declared, values)
        try:
            if typed is not None:
                check_typed_values(self.declared, typed)
        except InputError as error:
            return False, Naming(self.declared, as_labelled)(str(error))
        return True, ""

    def prepareAlgorithm(self, values: dict[str, Any], context: Any, feedback: Any) -> bool:
        # An error raised here would reach a script without its text, so it waits for `processAlgorithm`.
        self._refusal: InputError | None = None
        self._climate_folder, self._download = settings.climate_folder(), settings.download_settings()
        self._sender = settings.sender()
        try:
            # On QGIS 3.22, a model prepares its steps on its worker thread.
            self._given = on_lasting_thread(
                context, inputs.gather_inputs, self, self.declared, values, context
            )
        except InputError as error:
            self._refusal = error
        return True

    def processAlgorithm(self, values: dict[str, Any], context: Any, feedback: Any) -> dict[str, Any]:
        self._naming = naming = Naming(self.declared, as_labelled)
        log = RunLog(
            lambda text: feedback.pushInfo(naming(text)),
            lambda text: feedback.pushWarning(naming(text)),
            lambda done: feedback.setProgress(100 * done),
            feedback.isCanceled,
        )
        try:
            if self._refusal:
                raise self._refusal
            prepare_thread()
            with Staging() as staging:
                return self._run(values, context, staging, log)
        except (InputError, Cancelled) as error:
            message = str(error)
        except MemoryError:
            message = "The computer ran out of memory. Use fewer THREADS, or a smaller study."
        except ModuleNotFoundError as error:
            message = f"This needs the Python package {error.name}. Install it for the Python that QGIS uses."
        finally:
            self._given = {}
        raise QgsProcessingException(naming(message))

    def postProcessAlgorithm(self, context: Any, feedback: Any) -> dict[str, Any]:
        self._loader.prepare(context, feedback)
        return self._results

    def finish_folder(self, folder: Path, log: RunLog) -> None:
        """Add what only QGIS can make to a folder output, before it is moved into place."""

    def _run(self, values: dict[str, Any], context: Any, staging: Staging, log: RunLog) -> dict[str, Any]:
        layers = {parameter.name for parameter in self.declared.inputs if parameter.kind is Kind.LAYER}
        given = {name: value(log) if name in layers else value for name, value in self._given.items()}
        destinations = on_lasting_thread(
            context, outputs.gather_destinations, self, self.declared, values, context
        )
        self._naming.spare([*given.values(), *destinations.values()])
        wanted = [output for output in self.declared.outputs if output.name in destinations]
        files = {
            output.name: on_lasting_thread(
                context, outputs.TableFile, self, output, destinations[output.name], staging, context, log
            )
            for output in wanted
            if output.product in TABLES and outputs.is_file(destinations[output.name])
        }
        outcome, staged = on_python_thread(
            run_algorithm,
            self.declared,
            given,
            destinations,
            staging,
            log,
            self._climate_folder,
            self._download,
            world_map_reader(),
            self._sender,
        )
        results: dict[str, Any] = {**destinations, **outcome.values}

        def store() -> None:
            for output in wanted:
                if output.name in files:
                    files[output.name].write(outcome.tables[output.name])
                    results[output.name] = files[output.name].address
                elif output.product is Product.FOLDER:
                    self.finish_folder(staged[output.name], log)
                elif output.is_editable and staged[output.name].suffix.lower() == ".odt":
                    convert_to_odt(staged[output.name])
                elif output.name in staged:
                    outputs.save_style(staged[output.name], output.style)
            for output in wanted:
                if output.name not in staged and output.name not in files:
                    results[output.name] = outputs.store_in_provider(
                        self, values, output, outcome.tables[output.name], staging, context, log
                    )

        on_lasting_thread(context, store)
        log.progress(1)
        staging.commit()
        spatial = [results[each.name] for each in wanted if each.product in _SPATIAL]
        on_lasting_thread(context, outputs.open_for_model, spatial, context)
        checked = checked_values(self.declared, given)
        self._loader = ResultLoader(
            self.declared,
            study_name(self.declared, checked),
            {label: value for _, label, value in described(self.declared, checked)},
            [
                _result(output, results[output.name], outcome)
                for output in wanted
                if output.product in (*TABLES, Product.RASTER)
            ],
        )
        self._results = results
        return results


def _result(output: Output, address: str, outcome: Outcome) -> Result:
    table = outcome.tables.get(output.name)
    if table is None:
        return Result(output, address, outcome.titles.get(output.name), None, is_empty=False)
    title = outcome.titles.get(output.name, table.name)
    return Result(output, address, title, Notes.of_table(table, output.style), is_empty=not table.rows)
