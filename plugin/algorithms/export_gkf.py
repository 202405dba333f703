"""netadjust:export_gkf"""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsProcessingParameterFileDestination

from ...adjustment.formats.gkf_writer import gkf_text
from ...adjustment.output.files import write_files
from ...adjustment.settings import Settings
from ..compat import tr
from .base import NetworkAlgorithm
from .job import Job
from .parameters import option_parameters

_NOT_IN_GAMA = (
    *("snoop", "robust", "reweight", "test", "significance", "power"),
    *("tolerance_mm", "relative_tolerance_mm", "relative_tolerance_ppm"),
)


class ExportGkfAlgorithm(NetworkAlgorithm):
    def name(self) -> str:
        return "export_gkf"

    def displayName(self) -> str:
        return tr("Export to GNU Gama")

    def tags(self) -> list[str]:
        return ["gama-local", "gkf", "xml"]

    def shortHelpString(self) -> str:
        return tr(
            "Writes the network as input for gama-local (.gkf), so that GNU Gama can check an adjustment.\n"
            "The layers are read as 'Adjust network' reads them. Each observation is written with its standard "
            "deviation: its own, or the one that the precisions under the advanced parameters give it."
        )

    def initAlgorithm(self, _configuration: object = None) -> None:
        self.add_layer_parameters()
        self.add(*option_parameters(Settings, without=_NOT_IN_GAMA))
        self.add_reading_parameters()
        self.add(QgsProcessingParameterFileDestination("OUTPUT", tr("GNU Gama file"), tr("GNU Gama input (*.gkf)")))

    def process(self, job: Job) -> None:
        settings = Settings(**job.options(Settings))
        network, _ = self.read(job, job.progress(0, 0.4))
        job.log(network.findings)
        path = self.parameterAsFileOutput(job.parameters, "OUTPUT", job.context)
        write_files([(Path(path), [gkf_text(network, settings, job.progress(0.4, 1)).encode()])])
        job.results["OUTPUT"] = path
