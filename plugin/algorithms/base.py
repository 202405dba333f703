"""What all of our algorithms share."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingParameterCrs,
    QgsProcessingParameterDefinition,
)
from qgis.PyQt.QtGui import QIcon

from ...adjustment.errors import Cancelled, NetAdjustError
from ...adjustment.formats import ReadOptions
from ...adjustment.network import Network
from ...adjustment.progress import Progress
from ..compat import tr
from ..layers.projection import Projection
from ..layers.reading import read_layers
from ..messages import for_processing
from ..resources import ICON
from ..threads import keep_thread_state
from .job import Job
from .parameters import column_overrides, column_parameters, layer_parameter, option_parameters


class Algorithm(QgsProcessingAlgorithm):
    """A subclass gives `name`, `displayName`, `shortHelpString`, `initAlgorithm` and `process`."""

    def process(self, job: Job) -> None:
        """Do the work, off the main thread, and leave the results on the job. Refuse with a `NetAdjustError`."""
        raise NotImplementedError

    def add(self, *parameters: QgsProcessingParameterDefinition) -> None:
        for parameter in parameters:
            self.addParameter(parameter)

    def createInstance(self) -> Algorithm:
        return type(self)()

    def icon(self) -> QIcon:
        return QIcon(ICON)

    def svgIconPath(self) -> str:
        return ICON

    def prepareAlgorithm(self, parameters: dict, context: QgsProcessingContext, _: QgsProcessingFeedback) -> bool:
        self._job = Job(self, parameters, context)
        return True

    def processAlgorithm(self, _: dict, context: QgsProcessingContext, feedback: QgsProcessingFeedback) -> dict:
        keep_thread_state()
        job = self._job
        job.context, job.feedback = context, feedback or QgsProcessingFeedback()
        try:
            job.check_destinations()
            self.process(job)
        except Cancelled:
            return {}
        except NetAdjustError as error:
            job.log(error.findings[1:])
            raise QgsProcessingException(for_processing(str(error))) from None
        finally:
            job.layers.clear()  # they hold files open
        return job.results

    def postProcessAlgorithm(self, context: QgsProcessingContext, _: QgsProcessingFeedback) -> dict:
        self._job.dress_layers(context)
        del self._job
        return {}


class NetworkAlgorithm(Algorithm):
    """An algorithm that reads POINTS and OBSERVATIONS."""

    def add_layer_parameters(self, *, points_optional: bool = True) -> None:
        self.add(
            layer_parameter("POINTS", tr("Points"), optional=points_optional),
            layer_parameter("OBSERVATIONS", tr("Observations")),
        )

    def add_reading_parameters(self, main: Collection[str] = ("angle_unit",)) -> None:
        """Add the units, the CRS and the columns. All but the `main` options are advanced."""
        crs = QgsProcessingParameterCrs("CRS", tr("CRS to adjust in, if not the points' own"), optional=True)
        crs.setHelp(
            tr("A projected CRS. The fields of the results are in it; their geometry stays in the points' CRS.")
        )
        crs.setFlags(crs.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
        options = option_parameters(ReadOptions, main, without=("crs", "instrument_control"))
        self.add(crs, *options, *column_parameters())

    def read(self, job: Job, progress: Progress, **more: Any) -> tuple[Network, Projection]:
        """`more` goes to `read_layers`."""
        points, observations = job.layers.get("POINTS"), job.layers["OBSERVATIONS"]
        for name, layer in job.layers.items():
            layer.overrides.update(column_overrides(job, name))
        options = {**job.options(ReadOptions), "crs": self.parameterAsCrs(job.parameters, "CRS", job.context)}
        return read_layers(
            points, observations, transform_context=job.context.transformContext(), progress=progress, **options, **more
        )
