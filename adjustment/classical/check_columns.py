"""The columns of a check's tables and the keys of its summary, defined once for every output."""

from __future__ import annotations

from ..columns import OBSERVATIONS
from ..table import Column
from ..table import Quantity as Q

CONDITIONS = (
    Column("number", Q.COUNT, "No."),
    Column("kind", Q.TEXT, "Kind"),
    Column("points", Q.TEXT, "Points"),
    Column("misclosure", Q.SMALL_OBSERVED, "Misclosure"),
    Column("sigma", Q.SMALL_OBSERVED, "σ"),
    Column("permissible", Q.SMALL_OBSERVED, "Permissible"),
    Column("tolerance_ratio", Q.RATIO, "Share of limit"),
    Column("passed", Q.FLAG, "Passed"),
    Column("rule", Q.TEXT, "Limit from"),
    Column("angles", Q.COUNT, "Angles", optional=True),
    Column("length", Q.LENGTH, "Length", optional=True),
    Column("one_in", Q.COUNT, "1:N", optional=True),
    Column("misclosure_easting", Q.SMALL_LENGTH, "In easting", optional=True),
    Column("misclosure_northing", Q.SMALL_LENGTH, "In northing", optional=True),
    Column("observations", Q.TEXT, "Observations"),
)

SUSPECTS = (
    *(column for column in OBSERVATIONS if column.name in ("type", "from", "to", "backsight", "estimated_error")),
    Column("failed_conditions", Q.COUNT, "Failing figures"),
    Column("rivals", Q.COUNT, "Others as likely"),
    *(column for column in OBSERVATIONS if column.name in ("source", "row")),
    Column("observation", Q.COUNT, "Position"),
)

SERIES = (
    Column("kind", Q.TEXT, "Kind"),
    Column("conditions", Q.COUNT, "Figures"),
    Column("failed", Q.COUNT, "Failed"),
    Column("mean_error", Q.SMALL_OBSERVED, "Mean error"),
    Column("sigma_of_mean_error", Q.SMALL_OBSERVED, "Its own error"),
    Column("average_error", Q.SMALL_OBSERVED, "Average error"),
    Column("probable_error", Q.SMALL_OBSERVED, "Probable error"),
    Column("sigma_ratio", Q.RATIO, "Found / assumed"),
    Column("bias", Q.SMALL_OBSERVED, "Bias"),
    Column("bias_t", Q.RATIO, "Its t"),
    Column("biased", Q.FLAG, "Biased"),
)

HISTOGRAM = (
    Column("lower", Q.RATIO, "From"),
    Column("upper", Q.RATIO, "To"),
    Column("observed", Q.COUNT, "Observed"),
    Column("expected", Q.RATIO, "By the normal law"),
)

SUMMARY = (
    Column("verdict", Q.TEXT, "Verdict"),
    Column("passed", Q.FLAG, "Passed"),
    Column("failed_by_chance", Q.FLAG, "Chance explains the failures"),
    Column("conditions", Q.COUNT, "Conditions"),
    Column("failed", Q.COUNT, "Failed"),
    Column("expected_failures", Q.RATIO, "Failures to expect by chance"),
    Column("limit_factor", Q.RATIO, "Limit in sigmas"),
    Column("suspects", Q.COUNT, "Suspect observations"),
    Column("observations", Q.COUNT, "Observations used"),
    Column("unchecked_observations", Q.COUNT, "Observations in no figure"),
    Column("ferrero", Q.SMALL_ANGLE, "Angle error from the triangles (Ferrero)"),
    Column("sigma_of_ferrero", Q.SMALL_ANGLE, "Its own error"),
)
