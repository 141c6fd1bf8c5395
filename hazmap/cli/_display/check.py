"""What `hazmap check` found."""

import math

from hazmap.cli._display.summary import open_console
from hazmap.commands.check import Checked
from hazmap.methods.smoothed_rate import RateMap
from hazmap.wording import counted, rough_bytes, rough_duration, rough_number


def print_check(checked: Checked) -> None:
    out, errors = open_console(), open_console(stderr=True)
    area, log, cost = checked.area, checked.log, checked.cost
    for note in log.notes:
        out.print(note, style="dim")
    if cost and (area.grid or area.sites):
        rows = _nodes(checked) | {
            "Sites": f"{len(area.sites):,}",
            "Memory": f"about {rough_bytes(cost.memory_bytes)}",
            "Disk": f"about {rough_bytes(cost.output_bytes)}"
            + f", and {rough_bytes(cost.scratch_bytes)} more while it runs" * bool(cost.scratch_bytes),
            "Time": _time(cost.seconds, checked.workers),
        }
        out.print(f"\nEstimate for hazmap {'map' if area.grid else 'site'}", style="bold")
        for name, text in rows.items():
            out.print(f"  {name:9}{text}")
        out.print()
    else:
        lacks = "[grid] or [[sites]]" if cost else "[fosm], [psha] or [dsha]"
        out.print(f"The job has no {lacks}, so there is no hazard run to estimate.")
    for warning in log.warnings:
        errors.print(f"warning: {warning}", style="yellow")
    doubts = f", with {counted(len(log.warnings), 'warning')}" * bool(log.warnings)
    out.print(f"{checked.path} is valid{doubts}.", style="green")


def _time(seconds: float, workers: int) -> str:
    if math.isinf(seconds):
        return "not estimated, since even one place is slow. Expect minutes or more, in step with the measures"
    return f"about {rough_duration(seconds)} on {counted(workers, 'core')}"


def _nodes(checked: Checked) -> dict[str, str]:
    grid, survey = checked.area.grid, checked.survey
    if not (grid and survey):
        return {}

    def count(nodes: float) -> str:
        return f"about {rough_number(nodes)}" if survey.is_sampled else f"{nodes:,.0f}"

    masked = f", of which {count(grid.size - survey.n_wanted)} are masked" * (survey.n_wanted < grid.size - 0.5)
    pairs = zip(checked.methods, survey.reached, strict=True)
    reached = "; ".join(f"{count(own.n_nodes)} nodes for {name}" for name, own in pairs if name != RateMap.name)
    return {"Nodes": f"{grid.size:,}{masked}", "In reach": reached, "Rasters": f"{checked.n_rasters:,}"}
