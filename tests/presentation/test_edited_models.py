"""What a student does to a paper: edit a model, and run the cells that the text names."""

import re

import numpy as np
import pytest
from conftest import load, slow_but_for
from numpy.testing import assert_allclose, assert_array_equal

from parasitoids import presentation as draw
from parasitoids.notebooks import Notebook, notebooks, papers
from parasitoids.numerics import System


def code(paper):
    return [cell for cell in Notebook.find(paper).cells if cell.kind == "code"]


def down_to_the_explorer(paper):
    cells = code(paper)
    return cells[: 1 + next(i for i, cell in enumerate(cells) if "draw.Explorer(" in cell.source)]


def sliders(explorer):
    return {name: value for name, value in explorer._values().items() if name != "initial"}


def edited(paper, old, new):
    """The names of a notebook whose sliders were made live after this edit."""
    sources = "\n".join(cell.source for cell in down_to_the_explorer(paper))
    assert sources.count(old) == 1
    sources = sources.replace(old, new).replace("draw.Explorer(", "explorer = draw.Explorer(")
    exec(sources, names := {"__name__": "notebook"})
    return names


@pytest.mark.parametrize(
    ("paper", "old", "new"),
    [
        ("lane_2002", "c * N * attacked", "0.7 * c * N * attacked"),
        ("taylor_1988", "f * H * escape(a * P, k)", "f * H * escape(0.5 * a * P, k)"),
        ("taylor_1997", "escape(a * P, k), c * a", "escape(0.8 * a * P, k), c * a"),
        ("hassell_1991", "lam * N * escaped", "lam * N * escaped * np.exp(-N / 500)"),
        ("hassell_1991", "poisson(hazard(aP, alpha))", "poisson(hazard(aP, 1.5 * alpha))"),
        ("van_velzen_2016", "lam * H * f * np.exp(-d * H)", "lam * H * f / (1 + d * H)"),
    ],
)
def test_the_explorer_follows_an_edit(paper, old, new):
    explorer = edited(paper, old, new)["explorer"]
    assert explorer.verdict.startswith("stable")
    now = explorer._system.now()(**sliders(explorer))
    assert_allclose(now.trajectory(2000).states[:, -1], now.equilibrium, rtol=1e-6)
    assert not explorer._plane or (explorer._codes == 0).mean() > 0.1


def test_an_edit_keeps_the_host_at_q():
    system = edited("taylor_1997", "escape(a * P, k), c * a", "escape(a * P / 2, k), c * a")[
        "system"
    ]
    q = np.linspace(0.05, 0.95, 7)
    found = system("scramble", r=3, q=q, k=2, y=0.5)
    assert (found.stability.kind != "none").all()
    assert_allclose(found.equilibrium, [q, 4 * np.expm1(1.5 * (1 - q))])


def test_an_edit_can_add_equilibria_where_the_formula_has_none():
    alone = edited("lane_2002", "c * N * attacked", "2 * c * N * attacked")["alone"]
    values = dict(lam=2, K=np.inf, a=0.1, beta=np.linspace(4, 40, 30), k=0.5)
    assert_allclose(
        alone(**values).equilibrium, load("lane_2002").alone(**values, c=0.4).equilibrium
    )


def test_an_edit_is_followed_where_the_formula_has_no_equilibrium_at_all():
    explorer = edited("lane_2002", "c * N * attacked", "3 * c * N * attacked")["explorer"]
    explorer.set(beta_p=5)
    explorer.sharpen()
    assert "spectral radius" in explorer.verdict
    lam, k = (s.along((np.arange(120) + 0.5) / 120) for s in explorer._plane.values())
    alone, values = load("lane_2002").alone, dict(lam=lam, K=1000, a=0.1, beta=5, k=k[:, None])
    assert (alone(**values).stability.kind == "none").all()
    assert_array_equal(explorer._codes, alone(**values, c=0.6).stability.code)


@pytest.mark.parametrize("setting", [dict(K=1000), dict(k_p=0.75, k_q=0.75), dict(lam=1.1)])
def test_an_edit_moves_lanes_band_of_coexistence(setting):
    sources = "\n".join(Notebook.find("lane_2002").sources("setup", "model"))
    exec(sources.replace("c_q * N * f_p", "2 * c_q * N * f_p"), names := {"__name__": "notebook"})
    paper = load("lane_2002")
    plane = dict(a_q=np.geomspace(0.003, 1, 20), beta_q=np.geomspace(5, 500, 20)[:, None])
    values = paper.TWINS | setting | plane
    expected = paper.together(**values, c_q=0.4).equilibrium
    assert (np.isfinite(expected) & np.isnan(paper.together(**values).equilibrium)).any()
    assert_allclose(names["together"](**values).equilibrium, expected, rtol=1e-6)


def test_crowded_hosts_leave_no_hole_in_taylors_diagram():
    old = "f * H * escape(a * P, k)"
    explorer = edited("taylor_1988", old, f"{old} * np.exp(-H / 5)")["explorer"]
    explorer.set(**explorer.presets["Fig. 8"])
    now = explorer._system.now()(**sliders(explorer) | dict(ln_f=np.linspace(1, 7, 30), k=0.3))
    assert (now.stability.kind != "none").all()


def test_wasps_that_exclude_each_other_have_an_unstable_equilibrium():
    shares = "E_v / (E_v + E_g + 1e-300), E_g / (E_v + E_g + 1e-300)"
    steeper = "E_v**3 / (E_v**3 + E_g**3), E_g**3 / (E_v**3 + E_g**3)"
    explorer = edited("van_velzen_2016", shares, steeper)["explorer"]
    explorer.set(r=0.95)
    assert explorer.verdict.startswith("unstable: a steady drift away")


def test_a_diagram_that_cannot_be_judged_says_why_it_is_blank():
    explorer = edited("lane_2002", "c * N * attacked", "np.round(c * N * attacked)")["explorer"]
    assert "rounds its densities; the diagram is blank because" in explorer.verdict


def test_an_edit_reaches_a_model_that_holds_its_own_grid():
    names = edited("hassell_1991", "N * attacked", "0.5 * N * attacked")
    mu, paper = np.array([0.5, 1, 2]), load("hassell_1991")
    N, P = paper.settle(paper.model_II(1, mu), 2).equilibrium
    assert_allclose(names["settle"](names["model_II"](1, mu), 2).equilibrium, [2 * N, P])


def ricker(H, P, *, r):
    return H * np.exp(r * (1 - H)), 0.5 * P + 1


@pytest.mark.parametrize(
    ("formula", "words"), [((3, 2), "is not this model's"), ((np.nan, np.nan), "that was missed")]
)
def test_a_wrong_formula_is_named_and_gets_no_cross(formula, words):
    explorer = draw.Explorer(
        lambda r: System(ricker, dict(r=r), formula), {"r": draw.Slider("r", 0, 2, 1)}
    )
    assert words in explorer.verdict and "no equilibrium found" not in explorer.verdict
    assert np.isnan(explorer._figure.axes["phase plane"].lines[-1].get_xydata()).all()


def dots(explorer):
    return explorer._figure.axes["patch by patch"].lines[0].get_ydata()


def test_hassells_patches_show_no_pattern_and_follow_or_go():
    explorer = edited("hassell_1991", "# Show the explorer.", "")["explorer"]
    first = dots(explorer)
    steps = np.diff(first.argsort().argsort()) % 40
    assert len(set(steps)) > 20 and abs(np.corrcoef(range(40), first)[0, 1]) < 0.1
    for model in ("I", "II", "III"):
        for alpha, mu in [(0.1, -2), (0.1, 3), (10, -2), (10, 3)]:
            explorer.set(model=model, alpha=alpha, mu=mu)
            assert "no dots" not in explorer.verdict and "edit" not in explorer.verdict
    crowded = edited("hassell_1991", "lam * N * escaped", "lam * N * escaped * np.exp(-N / 500)")
    assert (dots(crowded["explorer"]) < first).all()
    other = edited("hassell_1991", "hazard(aP, alpha)", "hazard(aP, 4 * alpha)")["explorer"]
    assert "no dots" in other.verdict and np.isnan(dots(other)).all()


@pytest.mark.parametrize("paper", slow_but_for({"taylor_1988", "hassell_1991"}, papers()))
def test_the_scenario_needs_only_the_cells_that_its_text_names(paper):
    cells = Notebook.find(paper).cells

    def under(heading):
        first = next(i for i, cell in enumerate(cells) if cell.source.startswith(heading))
        rest = cells[first + 1 :]
        last = next(i for i, c in enumerate(rest) if c.kind == "markdown" and c.source[0] == "#")
        return [cell for cell in rest[:last] if cell.kind == "code"]

    route = down_to_the_explorer(paper)
    if paper == "lane_2002":
        route += under("### Explore two parasitoids")
    route += [cell for cell in cells if {"parameters", "check"} & cell.tags]
    names = {"__name__": "notebook"}
    for cell in route + under("## Your scenario"):
        exec(cell.source, names)
    assert names["path"].lasted


def test_an_edit_to_model_v_says_what_else_to_edit():
    explorer = edited("hassell_1991", "hosts = lam * (S", "hosts = 0.9 * lam * (S")["explorer"]
    for setting in (dict(), dict(x=0.05, y=1)):  # settle_V has no equilibrium at the second
        explorer.set(model="V", **setting)
        assert "settle_V" in explorer.verdict and "the rule says" not in explorer.verdict


@pytest.mark.parametrize(
    ("old", "follows"), [("c * N * attacked", False), ("c_p * N * hit_p", True)]
)
def test_lanes_resident_obeys_the_model_with_two_parasitoids(old, follows):
    sources = "\n".join(Notebook.find("lane_2002").sources("setup", "model"))
    exec(sources.replace(old, f"0.7 * {old}"), names := {"__name__": "notebook"})
    paper = load("lane_2002")
    values = paper.TWINS | dict(K=1000)
    expected = paper.introduce(values | dict(c_p=0.14 if follows else 0.2), "P", "invasion")
    assert_allclose(names["introduce"](values, "P", "invasion"), expected)
    # Such a P has no equilibrium without a carrying capacity, and its panes still need axes.
    assert np.isfinite(names["_ends"](names["_USUAL"] | dict(resident="P"))).all()


def test_the_page_says_that_an_edited_default_may_have_no_effect():
    explorer = edited("lane_2002", "k, c=0.2):", "k, c=0.4):")["explorer"]
    assert "an edited default may change nothing" in explorer._footnote.value


@pytest.mark.parametrize("name", slow_but_for({"taylor_1997", "lane_2002"}, notebooks()))
def test_an_explorer_as_it_ships_speaks_of_no_edit(name):
    names = {"__name__": "notebook"}
    for cell in code(name):
        if {"setup", "model"} & cell.tags or "draw.Explorer(" in cell.source:
            names["draw"] = draw
            exec(cell.source.replace("draw.Explorer(", "explorer = draw.Explorer("), names)
        if explorer := names.pop("explorer", None):
            menus = {n: c for n, c in explorer.specs.items() if isinstance(c, draw.Menu)}
            choices = [{n: option} for n, menu in menus.items() for option in menu.options]
            for setting in [*explorer.presets.values(), *choices]:
                explorer.set(**setting)
                assert "default" not in explorer.verdict and "edit" not in explorer.verdict
                passed = re.findall(r"-p (\w+)", explorer.command.value)
                assert set(passed) <= {*explorer.controls, "generations"}
