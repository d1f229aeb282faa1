"""One series of the study as a picture: times on the left, model sizes on the right."""

from collections.abc import Sequence
from math import nan
from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, FormatStrFormatter, NullFormatter

from benchmarks.measure import Record
from rollplan.engine.gurobi.licence import SIZE_LIMIT

_OURS, _THEIRS, _MUTED = "#2f62c4", "#c26a12", "#626c7e"
_PANELS = {
    "Seconds to a schedule": {
        "first_seconds": ("rollplan, first", _OURS, "--"),
        "best_seconds": ("rollplan, best", _OURS, "-"),
        "thesis_first_seconds": ("thesis model, first", _THEIRS, "--"),
        "thesis_best_seconds": ("thesis model, best", _THEIRS, "-"),
    },
    "Size of the largest Gurobi model": {
        "variables": ("rollplan, variables", _OURS, "--"),
        "rows": ("rollplan, rows", _OURS, "-"),
        "thesis_variables": ("thesis model, variables", _THEIRS, "--"),
        "thesis_rows": ("thesis model, rows", _THEIRS, "-"),
    },
}


def plot(
    path: Path, label: str, values: Sequence[float], logarithmic: bool, points: Sequence[Record], seconds: float
) -> None:
    figure = Figure(figsize=(10, 4), layout="constrained")
    limits = (
        (seconds, "rollplan's time limit", FormatStrFormatter("%g")),
        (SIZE_LIMIT, "size limit", EngFormatter()),
    )
    for axes, (title, lines), (limit, name, numbers) in zip(
        figure.subplots(1, 2), _PANELS.items(), limits, strict=True
    ):
        for key, (legend, colour, dashes) in lines.items():
            if any(point[key] for point in points):
                heights = [point[key] or nan for point in points]
                axes.plot(values, heights, dashes, color=colour, marker="o", markersize=4, label=legend)
        axes.axhline(limit, color=_MUTED, linewidth=1, linestyle=":", label=name)
        axes.set(xlabel=label, xscale="log" if logarithmic else "linear", yscale="log")
        axes.set_title(title, loc="left", fontsize=11, fontweight="bold")
        axes.set_xticks(values, [f"{value:,}" for value in values])
        axes.set_xticks([], minor=True)
        axes.yaxis.set_major_formatter(numbers)
        axes.yaxis.set_minor_formatter(NullFormatter())
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(color="#eceff4")
        axes.legend(
            loc="upper center", bbox_to_anchor=(0.5, -0.18), ncols=3, frameon=False, fontsize=8, handlelength=3.5
        )
    figure.savefig(path, dpi=100)
