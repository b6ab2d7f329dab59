"""The synthesis: each paper as a special case, and its own results by a second route."""

import ast
import re

import numpy as np
import pytest
from conftest import load, scenario
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy import stats

from parasitoids import presentation
from parasitoids.inputs import InputError
from parasitoids.notebooks import Notebook
from parasitoids.numerics import bisect

INF = np.inf
RULES = ["constant_yield", "scramble", "contest"]
OFF = dict(model="constant_yield", K=INF, beta=INF, c=1.0, c1=0.0, y=0.5, d=1.0)
rng = np.random.default_rng(25)
H, P = 10 ** rng.uniform(-1, 3, (2, 200))
LAM, A, C, Y, D = rng.uniform([1.1, 0.001, 0.2, 0, 0], [30, 0.2, 5, 1, 10], (200, 5)).T
EVENNESS = 10 ** rng.uniform(-0.7, 1.5, 200)


@pytest.fixture(scope="module")
def ours():
    return load("synthesis")


def assert_special_case(theirs, **values):
    values = OFF | dict(lam=LAM, a=A, k=EVENNESS) | values
    np.testing.assert_allclose(load("synthesis").generation(H, P, **values), theirs, rtol=1e-9)


def test_hassell_is_a_special_case():
    paper = load("hassell_1991")
    assert_special_case(paper.frame(H, P, lam=LAM, a=A, F=paper.model_I(EVENNESS).F))


@pytest.mark.parametrize("k", [EVENNESS, INF], ids=["clumped", "random"])
def test_taylor_1988_is_a_special_case(k):
    paper, shared = load("taylor_1988"), dict(k=k, a=A, c=C)
    assert_special_case(paper.constant_yield(H, P, f=LAM, **shared), **shared)
    assert_special_case(paper.scramble(H, P, f=LAM, y=Y, **shared), model="scramble", y=Y, **shared)
    assert_special_case(paper.contest(H, P, f=LAM, d=D, **shared), model="contest", d=D, **shared)
    no_competition = paper.density_independent(H, P, f=LAM, **shared)
    assert_special_case(no_competition, model="contest", d=0, **shared)
    assert_special_case(
        paper.constant_yield(H, P, f=LAM, **shared), model="contest", d=INF, **shared
    )


def test_taylor_1997_is_a_special_case():
    paper, r, shared = load("taylor_1997"), np.log(LAM), dict(k=EVENNESS, a=A, c=C, K=700)
    assert_special_case(paper.scramble(H, P, r=r, y=Y, **shared), model="scramble", y=Y, **shared)
    assert_special_case(paper.host_dependent(H, P, r=r, c1=0.7, **shared), c1=0.7, **shared)
    both = paper.host_dependent_c(H, P, r=r, y=Y, c1=0.7, **shared)
    assert_special_case(both, model="scramble", y=Y, c1=0.7, **shared)


@pytest.mark.parametrize("K, beta", [(700, 20), (INF, 20), (700, INF)])
def test_lane_is_a_special_case(K, beta):
    values = dict(lam=LAM, K=K, a=A, beta=beta, k=EVENNESS, c=C)
    assert_special_case(load("lane_2002").one(H, P, **values), **values)


def test_van_velzen_is_a_special_case():
    values = dict(lam=LAM, d=np.log(LAM) / 700, a_v=A, a_g=A, c_v=C, c_g=C, k=EVENNESS, r=0.6)
    assert_special_case(load("van_velzen_2016").equations(H, P, 0 * P, **values)[:2], K=700, c=C)


@pytest.mark.parametrize("rule", RULES)
def test_the_mean_yield_is_the_sum_over_encounters(ours, rule):
    i, x, k, y, d = np.arange(1, 2000), 3.0, 0.7, 0.4, 2.0
    broods = dict(
        constant_yield=1, scramble=i * (1 - y) ** (i - 1), contest=i * (1 + d) / (1 + d * i)
    )
    total = np.sum(stats.nbinom.pmf(i, k, k / (k + x)) * broods[rule])
    assert ours.mean_yield(x, rule, k, y, d) == pytest.approx(total, rel=1e-10)


def or_infinite(low, high):
    return st.floats(low, high) | st.just(INF)


wasps = st.fixed_dictionaries(
    dict(
        model=st.sampled_from(RULES),
        lam=st.floats(1.1, 30),
        K=or_infinite(100, 1e5),
        a=st.floats(0.01, 1),
        beta=or_infinite(5, 500),
        k=or_infinite(0.3, 10),
        c=st.floats(0.5, 5),
        c1=st.floats(0, 3),
        y=st.floats(0, 1),
        d=or_infinite(0, 10),
    )
)


@given(wasps)
def test_the_formulas_give_the_eigenvalues(ours, values):
    wasp = ours.system(**values)
    assume(wasp.stability.kind != "none")
    trace, determinant = ours.trace_and_determinant(wasp)
    eigenvalues = np.linalg.eigvals(wasp.jacobian)
    assert [trace, determinant] == pytest.approx([eigenvalues.sum(), eigenvalues.prod()], abs=1e-6)
    margin = min(1 - determinant, 1 - trace + determinant, 1 + trace + determinant)
    assert abs(margin) < 1e-6 or (margin > 0) == wasp.stability.stable


@pytest.mark.parametrize("rule", RULES)
def test_eigenvalues_agree_with_simulation(ours, rule):
    values = dict(lam=LAM[:20], k=EVENNESS[:20] + 1, y=Y[:20], d=D[:20], beta=400, c1=0.5)
    wasps = ours.held_at(np.linspace(0.02, 0.6, 20), rule, **values)
    assert 0 < wasps.stability.stable.sum() < 20
    np.testing.assert_allclose(wasps.simulated_growth(), wasps.stability.radius, rtol=0.01)


def test_the_largest_stable_k_is_mays_and_taylors(ours):
    assert ours.system(lam=2, k=1).stability.kind == "neutral"
    y = np.array([0.25, 0.5, 0.75])
    k = bisect(lambda k: ours.system("scramble", lam=2, y=y, k=k).stability.stable, 0.2, 10, 20)
    assert k.round(2).tolist() == [0.80, 1.56, 3.63]
    np.testing.assert_allclose(load("taylor_1988").stable_window(np.log(2), k)[0], y, rtol=1e-4)


@pytest.mark.parametrize("rule", RULES)
def test_at_a_given_q_eggs_move_the_trace_but_not_the_determinant(ours, rule):
    J = ours.held_at(0.3, rule, lam=4, k=2, c1=0.5, beta=np.array([INF, 50, 8])).jacobian
    assert np.ptp(np.linalg.det(J)) < 1e-12
    assert np.all(np.diff(np.trace(J, axis1=1, axis2=2)) > 0.01)


def equilibrium_hosts(ours, *, model, lam, K, a, beta, k, c, c1, y, d):
    """Where the wasps' growth crosses 1 as hosts rise, on a fine scale and with no solver."""
    hosts = np.geomspace(1e-3, 1e30, 8000) if K == INF else K / (1 + np.geomspace(1e9, 1e-6, 8000))
    hazard = np.log(lam) * (1 - hosts / K)
    x = hazard if k == INF else k * np.expm1(hazard / k)
    born = c * hosts * lam ** (-c1 * hosts / K) * ours.mean_yield(x, model, k, y, d)
    return hosts[np.flatnonzero(np.diff(born > x * (1 / a + hosts / beta)))]


def assert_all_are_found(ours, wasp):
    found = [s.equilibrium[0] for s in (wasp, *wasp.others) if s.stability.kind != "none"]
    assert found == pytest.approx(equilibrium_hosts(ours, **wasp.params).tolist(), rel=0.02)


@given(wasps)
def test_every_equilibrium_is_found_and_the_lowest_comes_first(ours, values):
    assert_all_are_found(ours, ours.system(**values))


@pytest.mark.parametrize(
    "others, values",
    [
        (1, dict(lam=97, K=5e5, a=7, beta=1400, c1=1.6)),  # a million times the lowest
        (2, dict(lam=5, K=1000, c1=0.45, a=1, beta=2.1)),
    ],
)
def test_several_equilibria(ours, others, values):
    wasp = ours.system(**values)
    assert len(wasp.others) == others
    assert_all_are_found(ours, wasp)


def test_a_release_succeeds_or_fails_by_its_start():
    fussy = OFF | dict(lam=5, K=1000, k=2, c1=3, a=0.05, generations=200)
    few, many = (scenario("synthesis", **fussy, initial=[1000, n]) for n in (5, 200))
    assert few["equilibrium"] == many["equilibrium"] == pytest.approx(many["final"], rel=1e-3)
    assert few["final"] == pytest.approx([1000, 0], abs=1e-3)
    assert "one more equilibrium" in few["summary"] and "small disturbances" in few["summary"]


def test_with_no_limits_the_scenario_is_nicholson_and_baileys():
    found = scenario("synthesis", **OFF, lam=2, k=INF, a=0.05)
    assert found["equilibrium"] == pytest.approx([40 * np.log(2), 20 * np.log(2)])
    assert found["spectral_radius"] == pytest.approx(np.sqrt(2 * np.log(2)))


@pytest.mark.parametrize("values", [dict(K=INF, beta=2), dict(K=10), dict(lam=1), dict(c1=100)])
def test_the_scenario_says_when_there_is_no_equilibrium(values):
    found = scenario("synthesis", **values)
    assert found["equilibrium"] is None and found["spectral_radius"] is None
    assert found["summary"].startswith("no equilibrium found")


def test_growth_when_rare_is_lanes_and_van_velzens(ours):
    few, lane, van_velzen = 1e-9, load("lane_2002"), load("van_velzen_2016")
    resident = ours.system(lam=3, K=1000, a=0.1, beta=50, k=0.5, c=0.4)
    values = dict(lam=3, K=1000, a_p=0.1, beta_p=50, k_p=0.5, c_p=0.4, k_q=0.5)
    theirs = lane.two(*resident.equilibrium, few, **values, a_q=0.3, beta_q=20, c_q=0.2)[2] / few
    assert ours.growth_when_rare(resident, 0, a=0.3, beta=20, c=0.2) == pytest.approx(theirs)

    resident, overlap = ours.system(lam=2, K=3000, a=4e-4, k=0.5, c=5), np.linspace(0, 1, 5)
    values = dict(lam=2, d=np.log(2) / 3000, a_v=4e-4, a_g=6e-4, c_v=5, c_g=4, k=0.5, r=overlap)
    theirs = van_velzen.equations(*resident.equilibrium, few, **values)[2] / few
    x = 4e-4 * resident.equilibrium[1]
    wins = 4 / (4 + 5 * x / (1 - ours.escape(x, 0.5)))  # its eqs. 7 and 8, for a rare species
    assert ours.growth_when_rare(resident, overlap, wins, a=6e-4, c=4) == pytest.approx(theirs)


def test_what_the_model_cannot_take_is_refused(ours):
    with pytest.raises(InputError, match="not in k"):
        ours.growth_when_rare(ours.system(k=0.5), 0, k=2)
    with pytest.raises(InputError, match="model must be"):
        ours.system("scrambled")


@pytest.mark.parametrize(
    "old, new",
    [
        ("H * lam * np.exp(-crowding)", "H * lam / (1 + (lam - 1) * H / K)"),
        ("np.exp(-crowding) * escape(x, k)", "np.exp(-crowding) * (0.05 + 0.95 * escape(x, k))"),
        ("P / (1 / a + H / beta)", "P**0.8 / (1 / a + H / beta)"),
        ("parasitoids = c * H", "parasitoids = 0.5 * c * H"),
    ],
)
def test_an_edit_to_the_model_reaches_what_the_figures_use(ours, old, new):
    cells = Notebook.find("synthesis").cells
    source = "\n".join(cell.source for cell in cells if {"setup", "model"} & set(cell.tags))
    assert source.count(old) == 1
    exec(source.replace(old, new), edited := {})
    values = dict(lam=5, K=1000, beta=50, k=np.array([0.7, 1.5, 4]), c1=0.5)
    for name, arguments in [("system", ["scramble"]), ("held_at", [0.2, "scramble"])]:
        before, after = (names[name](*arguments, **values) for names in (vars(ours), edited))
        rest = np.array(after.equilibrium)
        np.testing.assert_allclose(
            edited["generation"](*rest, **after.params), rest, equal_nan=False
        )
        assert not np.allclose(before.jacobian, after.jacobian, rtol=1e-3)


def test_each_preset_is_its_papers_model_and_its_command_repeats_it(ours):
    (cell,) = (c for c in Notebook.find("synthesis").cells if "draw.Explorer(" in c.source)
    *before, last = map(ast.unparse, ast.parse(cell.source).body)
    exec("\n".join(before), names := vars(ours) | {"draw": presentation})
    explorer = eval(last, names)
    switched_off = {
        "Hassell 1991": "model K beta c c1",
        "Taylor 1988": "K beta c1",
        "Taylor 1997": "beta",
        "Lane 2002": "model c1",
        "van Velzen 2016": "model beta c1",
    }
    assert [*switched_off, "Reset"] == list(explorer.presets)
    for preset, settings in explorer.presets.items():
        explorer.set(**settings)
        (line,) = re.findall("<code.*?>(.*)</code>", explorer.command.value)
        values = vars(Notebook.find("synthesis").check(dict(re.findall(r"-p (\S+) (\S+)", line))))
        assert all(values[name] == OFF[name] for name in switched_off.get(preset, "").split())
        radius = scenario("synthesis", **values)["spectral_radius"]
        assert f"(spectral radius {radius:.3f})" in explorer.verdict
