"""The Stability page as a Python script, for "Copy Python"."""

from epi_hyst.scenario.script import drawing_script

from ...server.protocol import Request
from .views import SAMPLES, arcs_of, single_lyapunov

_IMPORTS = (
    "from epi_hyst.analysis.basins import bounded_trace, many_starts, typical_runs",
    "from epi_hyst.analysis.stability.arcs import arcs",
    "from epi_hyst.analysis.stability.fading_memory import lyapunov",
    "from epi_hyst.analysis.stability.long_runs import long_runs",
    "from epi_hyst.plotting.basins import basins, paths, return_map",
    "from epi_hyst.plotting.eigenvalues import eigenvalues",
    "from epi_hyst.plotting.long_runs import long_return_map, long_run_chart, tally",
    "from epi_hyst.plotting.lyapunov import along_arcs, arc_portrait, single_function",
)


def python_for(request: Request) -> str:
    scenario, options = request.scenario, request.options
    lines = ["scenario = epi_hyst.load(scenario)", 'print(epi_hyst.stability(scenario)["verdict"])']
    if scenario.runs_as_flows:
        lines += [
            "runs = long_runs(scenario)",
            "print(tally([run.outcome for run in (runs.own, *runs.others)]))",
        ]
        figures = [f"long_run_chart(runs, log={options.log})", "long_return_map(runs)"]
        return drawing_script(scenario, lines, figures, _IMPORTS)

    lines += [
        f"starts = many_starts(scenario, everywhere={options.everywhere}, shuffled=True)",
        "print(tally(starts.kinds))",
        "runs = typical_runs(starts)",
    ]
    figures = ["basins(starts)", "paths(runs)", "return_map(runs)"]
    if scenario.closed_form and (count := len(arcs_of(request))):
        chosen = f"found[{min(options.arc, count) - 1}]"
        lines.append("found = arcs(bounded_trace(scenario))")
        figures += [
            f"along_arcs(found, scenario.time_unit, {chosen})",
            f"arc_portrait(found, [{chosen}])",
        ]
    if scenario.fading_memory:
        if single_lyapunov(scenario):
            lines += ["run = bounded_trace(scenario)", f"t = run.sample_times({SAMPLES})"]
            figures.append("single_function(t, lyapunov(run, t), scenario.time_unit)")
        figures.append("eigenvalues(scenario.fading_memory)")
    return drawing_script(scenario, lines, figures, _IMPORTS)
