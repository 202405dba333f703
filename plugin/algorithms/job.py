"""One run of an algorithm: its inputs, its log and its outputs."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeatureRequest,
    QgsFeatureSink,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSource,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingFeedback,
    QgsProcessingUtils,
    QgsProviderRegistry,
)

from ...adjustment.errors import Cancelled, InputError
from ...adjustment.findings import Finding, Severity
from ...adjustment.options import options_of
from ...adjustment.output import write_report
from ...adjustment.output.files import check_outputs
from ...adjustment.progress import Callback, Progress
from ..compat import save_default_style, tr
from ..layers.output_layer import OutputLayer
from ..layers.snapshot import LayerSnapshot
from .parameters import option_value


class Job:
    """`layers` holds a snapshot of each given input layer, by parameter name. `results` is what is returned."""

    def __init__(self, algorithm: QgsProcessingAlgorithm, parameters: dict, context: QgsProcessingContext) -> None:
        self.algorithm, self.parameters, self.context = algorithm, parameters, context
        self.feedback = QgsProcessingFeedback()
        self.results: dict[str, Any] = {}
        self.input_files: list[str] = []
        self.layers = {
            definition.name(): self._snapshot(definition.name())
            for definition in algorithm.parameterDefinitions()
            if definition.type() == "source" and self._is_given(definition.name())
        }
        self._written: dict[str, OutputLayer] = {}
        self._stage = ""

    def options(self, options: type) -> dict[str, Any]:
        """Return the value of each option of a class that this algorithm has a parameter for."""
        return {
            option.name: option_value(self, option)
            for option in options_of(options)
            if self.algorithm.parameterDefinition(option.name.upper())
        }

    def progress(self, start: float, end: float, stage: str = "") -> Progress:
        """Return a span of the progress bar. Calling it raises `Cancelled` when the user has cancelled."""
        return Progress(self._report).part(start, end, stage)

    def callback(self, start: float, end: float) -> Callback:
        """Return the same span for the engine's public functions, which name their own stages."""
        return lambda fraction, stage: self._report(start + (end - start) * fraction, stage)

    def log(self, findings: Iterable[Finding]) -> None:
        for finding in findings:
            if finding.severity is Severity.INFO:
                self.feedback.pushInfo(finding.message)
            elif finding.severity is Severity.WARNING:
                self.feedback.pushWarning(finding.message)
            else:
                self.feedback.reportError(finding.message)

    def check_destinations(self) -> None:
        """Refuse, before the work, an output file that would replace an input or another output."""
        paths = [self._destination_file(output.name()) for output in self.algorithm.destinationParameterDefinitions()]
        for path in filter(None, paths):
            path.parent.mkdir(parents=True, exist_ok=True)
        check_outputs(filter(None, paths), self.input_files)

    def write_layers(self, layers: Mapping[str, Callable[[], OutputLayer]], progress: Progress) -> None:
        """Make and write each layer whose sink was asked for."""
        wanted = {name: make() for name, make in layers.items() if self._is_given(name)}
        total, done = sum(len(layer.table) for layer in wanted.values()) or 1, 0
        for name, layer in wanted.items():
            part = progress.part(done / total, (done + len(layer.table)) / total, tr("Writing the layers"))
            self._write(name, layer, part)
            done += len(layer.table)

    def write_report(self, result: Any, progress: Callback) -> None:
        """Write OUTPUT_REPORT, if it was asked for. `result` is whatever `output.write_report` takes."""
        if self._is_given("OUTPUT_REPORT"):
            path = self.algorithm.parameterAsFileOutput(self.parameters, "OUTPUT_REPORT", self.context)
            write_report(result, path, progress=progress)
            self.results["OUTPUT_REPORT"] = path

    def dress_layers(self, context: QgsProcessingContext) -> None:
        """Name and style what was written, on the main thread. A GeoPackage keeps its style."""
        for name, output in self._written.items():
            destination = self.results[name]
            layer = QgsProcessingUtils.mapLayerFromString(destination, context)
            if layer is None:
                continue
            layer.setName(output.name)
            if output.crs is not None and not output.crs.isValid():
                layer.setCrs(output.crs)
            output.dress(layer)
            if layer.storageType() == "GPKG":
                save_default_style(layer)
            if context.willLoadLayerOnCompletion(destination):
                details = context.layerToLoadOnCompletionDetails(destination)
                details.name, details.forceName = output.name, True

    def _is_given(self, name: str) -> bool:
        return bool(self.parameters.get(name))

    def _snapshot(self, name: str) -> LayerSnapshot:
        given, chosen = self.parameters[name], None
        source = self.algorithm.parameterAsSource(self.parameters, name, self.context)
        if source is None:
            raise QgsProcessingException(self.algorithm.invalidSourceError(self.parameters, name))
        if isinstance(given, QgsProcessingFeatureSourceDefinition):
            unchecked = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
            chosen = {feature.id() for feature in source.getFeatures(QgsFeatureRequest().setNoAttributes(), unchecked)}
            given = given.source
        layer = self.algorithm.parameterAsVectorLayer({name: given}, name, self.context)
        path = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source()).get("path")
        self.input_files += [path] if path else []
        return LayerSnapshot(layer, chosen=chosen)

    def _destination_file(self, name: str) -> Path | None:
        if not self._is_given(name):
            return None
        text = self.algorithm.parameterAsFileOutput(self.parameters, name, QgsProcessingContext())
        is_file = Path(text).suffix and ":" not in text[2:]
        return Path(text) if is_file else None

    def _write(self, name: str, layer: OutputLayer, progress: Progress) -> None:
        crs = layer.crs or QgsCoordinateReferenceSystem()
        sink, destination = self.algorithm.parameterAsSink(
            self.parameters, name, self.context, layer.fields(), layer.wkb_type, crs
        )
        if sink is None:
            raise QgsProcessingException(self.algorithm.invalidSinkError(self.parameters, name))
        batches = layer.batches(progress)
        if not (
            all(sink.addFeatures(batch, QgsFeatureSink.Flag.FastInsert) for batch in batches) and sink.flushBuffer()
        ):
            message = tr("Cannot write {destination}: {cause}")
            raise InputError(message.format(destination=destination, cause=sink.lastError()), code="unwritable_output")
        self.results[name], self._written[name] = destination, layer

    def _report(self, fraction: float, stage: str) -> None:
        if self.feedback.isCanceled():
            raise Cancelled
        self.feedback.setProgress(100 * fraction)
        if stage and stage != self._stage:
            self._stage = stage
            self.feedback.setProgressText(tr(stage))
