"""netadjust:statistics"""

from __future__ import annotations

from qgis.core import QgsProcessingOutputString, QgsProcessingParameterField

from ...adjustment.classical.table_statistics import StatisticsOptions, table_statistics
from ...adjustment.output.document import Document
from ...adjustment.table import Quantity, Table
from ..compat import tr
from ..layers.output_layer import OutputLayer
from ..layers.result_layers import extended, readable_columns
from .base import Algorithm
from .job import Job
from .parameters import layer_parameter, option_parameters, report_parameter, sink_parameter


def _columns() -> dict[str, str]:
    return {
        "value": tr("Values"),
        "second": tr("Second values (double), or x (linear fit)"),
        "weight": tr("Weights"),
        "sigma": tr("Sigmas, for weights of 1/σ²"),
        "group": tr("Groups"),
    }


class StatisticsAlgorithm(Algorithm):
    def name(self) -> str:
        return "statistics"

    def displayName(self) -> str:
        return tr("Measurement statistics")

    def tags(self) -> list[str]:
        return tr("mean,weighted,standard deviation,double measurements,calibration,fit,error theory").split(",")

    def shortHelpString(self) -> str:
        return tr(
            "Applies the theory of errors to the columns of any table.\n"
            "<b>repeated</b> gives the mean of one quantity and its precision. <b>double</b> gives the precision and "
            "the bias of quantities that were measured twice. <b>true_errors</b> describes values that should be "
            "zero, such as misclosures. <b>linear_fit</b> fits value = constant + slope · x, as in calibrating a "
            "distance meter.\n"
            "Each may be weighted, and with <b>Groups</b> each group is a series of its own.\n"
            "Plain numbers give results in their own unit. Angles may be written as in a survey table, such as "
            "24 39 08.3; the tables hold them in decimal degrees, and the report as you wrote them."
        )

    def initAlgorithm(self, _configuration: object = None) -> None:
        self.add(layer_parameter("INPUT", tr("Table")), *option_parameters(StatisticsOptions, main=("method", "unit")))
        for name, label in _columns().items():
            self.add(
                QgsProcessingParameterField(
                    f"{name.upper()}_FIELD", label, parentLayerParameterName="INPUT", optional=name != "value"
                )
            )
        self.add(
            sink_parameter("OUTPUT_STATISTICS", tr("Statistics"), "table"),
            sink_parameter("OUTPUT_MEASUREMENTS", tr("Measurements"), "table", default=False),
            report_parameter(),
        )
        self.addOutput(QgsProcessingOutputString("VERDICT", tr("Verdict")))

    def process(self, job: Job) -> None:
        chosen = {
            name: self.parameterAsString(job.parameters, f"{name.upper()}_FIELD", job.context) for name in _columns()
        }
        document = table_statistics(
            job.layers["INPUT"].field_table(job.progress(0, 0.3)),
            {name: header for name, header in chosen.items() if header},
            StatisticsOptions(**job.options(StatisticsOptions)),
            job.progress(0.3, 0.7),
        )
        job.results["VERDICT"] = document.summary["verdict"]
        job.feedback.pushInfo(document.summary["verdict"])
        job.log(document.findings)
        makers = {
            "OUTPUT_MEASUREMENTS": lambda: _layer(tr("Measurements"), document.tables["measurements"], document),
            "OUTPUT_STATISTICS": lambda: _layer(tr("Statistics"), document.tables["statistics"], document),
        }
        job.write_layers(makers, job.progress(0.7, 0.95))
        job.write_report(document, job.callback(0.95, 1))


def _layer(name: str, table: Table, document: Document) -> OutputLayer:
    """The errors of angles are added in arc seconds or mgon."""
    errors = (column.name for column in table.columns if column.quantity is Quantity.SMALL_ANGLE)
    return OutputLayer(name, extended(table, readable_columns(table, *errors, angle_unit=document.display.angle_unit)))
