"""sweep.svg: coverage, the number of clusters and the error, one above the other."""

from collections.abc import Mapping, Sequence
from typing import Any

from lmsum.results.writers.charts import LineChart, templates


def sweep_plot(points: Sequence[Mapping[str, Any]], varied: str) -> str:
    """`varied` is the column for the x axis."""
    charts = [
        LineChart.of(
            [(point[varied], point[column]) for point in points],
            varied,
            column,
            shares=column != "clusters",
            log_x=varied == "threshold",
        )
        for column in ("coverage", "clusters", "error")
        if points[0][column] is not None
    ]
    return templates().get_template("sweep.svg").render(charts=charts)
