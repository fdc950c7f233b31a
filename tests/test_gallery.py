"""Each figure's claim, checked on the data that the gallery draws and writes."""

import numpy as np
import pytest

from epi_hyst.gallery.catalogue import EXHIBITS, comparison
from epi_hyst.gallery.panels import KINDS, computed
from epi_hyst.scenario.loading import changed
from tests.oracle import remembered as oracle

PANELS = {panel.name: panel for exhibit in EXHIBITS.values() for panel in exhibit.panels}
E_INT, E_NAT = (0.05 * (1 - 1 / r0) for r0 in (1.38, 2.38))
MAP_ACCURACY = 1e-4


def data(name):
    return computed(PANELS[name]).data


def grid(name):
    x, y, metric = data(name).columns
    return data(name).pivot(index=y, columns=x, values=metric)


def test_every_kind_of_panel_is_used_and_has_a_summary():
    assert {panel.kind for panel in PANELS.values()} == set(KINDS)
    assert all(computed(panel).figure["summary"] for panel in PANELS.values())


def test_the_papers_values_are_used():
    for panel in PANELS.values():
        if (scenario := panel.scenario).model == "transmission":
            values = scenario.rho, scenario.r0_nat, scenario.r0_int, scenario.waning
            assert values == (0.05, 2.38, 1.38, 0)


def test_the_switched_portraits_show_the_three_endings():
    cycle, measures, none = (
        data(f"switched-portraits-{name}") for name in ("cycle", "measures", "no-measures")
    )
    assert set(cycle.query("t > 130")["p"]) == {0, 1}
    assert oracle.attractor(PANELS["switched-portraits-cycle"].scenario.to_dict())["period"] > 0
    assert list(measures.iloc[-1][["i", "p"]]) == pytest.approx([E_INT, 1], rel=0.02)
    assert list(none.iloc[-1][["i", "p"]]) == pytest.approx([E_NAT, 0], rel=0.02)


def test_the_attractor_map_obeys_the_conditions_for_each_equilibrium():
    cells = data("attractor-map-endings")
    stop, start, ending = (cells[column] for column in cells)
    assert list(ending.isna()) == list(stop >= start)
    assert set(ending.dropna()) == {"periodic", "E_int", "E_nat"}
    assert stop[ending == "E_int"].max() < E_INT
    assert start[ending == "E_nat"].min() > E_NAT
    assert set(ending[(stop > E_INT) & (start < E_NAT)].dropna()) == {"periodic"}


def test_each_start_ends_at_its_own_point_of_the_segment():
    ends = data("many-starts-endings")
    segment = oracle.segment(PANELS["many-starts-endings"].scenario.to_dict())
    assert set(ends["attractor"]) == {"endemic"}
    assert ends["limit_i"].between(segment["i_low"], segment["i_high"]).all()
    assert ends["limit_i"].is_unique
    assert np.ptp(ends["limit_i"]) > 0.8 * (segment["i_high"] - segment["i_low"])
    assert list(ends["limit_i"]) == pytest.approx(list(0.05 * (1 - ends["limit_s"])), rel=1e-4)


@pytest.mark.parametrize("name", ["endemic-maps-start", "endemic-maps-stop"])
def test_higher_thresholds_leave_more_infected_and_matter_less_with_spread(name):
    levels = grid(name).to_numpy()
    assert np.all((levels > E_INT * (1 - MAP_ACCURACY)) & (levels < E_NAT * (1 + MAP_ACCURACY)))
    assert np.all(np.diff(levels, axis=0) > -MAP_ACCURACY * levels[1:])
    assert 0 < np.ptp(levels[:, -1]) < np.ptp(levels[:, 0]) / 5


def test_a_wider_spread_raises_the_peak_and_ends_the_cycle():
    runs = data("sigma-family-time").groupby("density.sigma")["i"]
    assert list(runs.max().index) == [0, 0.001, 0.01, 0.1]
    assert np.all(np.diff(runs.max()) > 0)
    kinds = [
        "cycles" in part
        for part in computed(PANELS["sigma-family-time"]).figure["summary"].split("σ")[1:]
    ]
    assert kinds == [True, False, False, False]


def test_the_peak_rises_with_the_spread_and_the_start_level():
    peaks = grid("peak-map-peak")
    assert np.all(np.diff(peaks, axis=0) > 0)
    assert np.all(np.diff(peaks, axis=1) > 0)
    cell = {"density.sigma": peaks.columns[40], "density.i_int": peaks.index[9]}
    expected = oracle.solve(changed(PANELS["peak-map-peak"].scenario, cell).to_dict())["peak_i"]
    assert peaks.iloc[9, 40] == pytest.approx(expected, rel=MAP_ACCURACY)


def test_each_loop_lies_inside_the_one_before():
    path = data("nested-loops-loops")
    swings = [path[path["t"].between(n, n + 1)].sort_values("i") for n in range(10)]
    assert [np.ptp(swing["i"]) for swing in swings] == pytest.approx(0.063 * 0.8 ** np.arange(10))
    for first, second, third in zip(swings, swings[1:], swings[2:], strict=False):
        i, p = third["i"][1:-1], third["p"][1:-1]
        low, high = np.sort([np.interp(i, s["i"], s["p"]) for s in (first, second)], axis=0)
        assert np.all((low < p) & (p < high))


@pytest.mark.parametrize(("number", "direction"), [(3, 1), (4, -1)])
def test_an_arc_stays_inside_its_level_line_and_ends_on_its_nullcline(number, direction):
    curves = dict(list(data("lyapunov-arcs-arcs").groupby("curve")))
    arc, level, nullcline = (
        curves[f"{kind} {number}"] for kind in ("arc", "level line", "nullcline")
    )
    assert np.all(direction * np.diff(arc["i"]) > 0)
    assert np.all(np.diff(arc["v"]) < 0)
    for side in "is":
        assert arc[side][1:].between(level[side].min(), level[side].max()).all()
    assert arc["s"].iloc[-1] == pytest.approx(nullcline["s"].iloc[-1], rel=1e-6)


def test_v_falls_along_every_arc():
    heights = data("lyapunov-arcs-height").groupby("arc")["v"]
    assert (heights.last() < heights.first()).all()


def test_the_vaccination_cycle_shrinks_and_gives_way_to_the_segment():
    endings = data("vaccination-spread").set_index("density.sigma")
    cycles, rests = (endings[endings["attractor"] == kind] for kind in ("periodic", "endemic"))
    assert cycles.index.min() < 0.0009 < cycles.index.max() < rests.index.min() < 0.01
    assert np.all(np.diff(cycles["i_max"]) < 0)
    assert cycles.index.max() == pytest.approx(0.009, rel=0.1)
    assert cycles["i_max"].iloc[-1] > 2 * cycles["i_high"].iloc[-1]
    assert rests["limit_i"].between(rests["i_low"], rests["i_high"]).all()


def test_the_printed_values_are_shown_beside_ours():
    assert [row[1:3] for row in comparison(EXHIBITS["vaccination"])] == [
        ("0.063%", "0.0601%"),
        ("0.0041", "0.00371"),
        ("0.016%", "0.0155%"),
        ("0.023", "0.0211"),
        ("5.7%", "5.56%"),
    ]
    assert PANELS["vaccination-rest"].scenario.equilibrium_i(0.0041) != pytest.approx(
        6.3e-4, rel=0.05
    )


def test_the_backward_disease_persists_down_to_eight_ninths():
    branch = data("backward-equilibria")
    fold = branch.loc[branch["r0"].idxmin()]
    assert fold["r0"] == pytest.approx(8 / 9)
    assert not branch[branch["i"] < fold["i"]]["stable"].any()
    assert branch[branch["i"] > fold["i"]]["stable"].all()
    present = data("backward-sweep").query("i > 0.01").groupby("leg")["r0"].min()
    assert 1 < present["rising"] < 1.02
    assert 8 / 9 - 0.02 < present["falling"] < 8 / 9


@pytest.mark.parametrize(("name", "count"), [("kissler-steady", 15), ("kissler-seasons", 16)])
def test_kisslers_switches_come_just_before_the_printed_ones(name, count):
    switches = data(name).dropna(subset="printed_t")
    assert list(switches["i"]) == pytest.approx(np.resize([35e-4, 5e-4], count))
    assert (switches["printed_t"] - switches["t"]).between(0, 2).all()
    assert np.ptp(switches["t"]) > 2 * 365
    rows = comparison(EXHIBITS["kissler"])
    assert rows[0] == ("Without seasons: day of start 1", "79.7", "78.8", "−0.9")
    assert len(rows) == 31
