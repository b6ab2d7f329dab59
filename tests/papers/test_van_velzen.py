"""The fast engine of individuals against the plain model, and the equations against both."""

import subprocess
import sys
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from conftest import ROOT, load, rows, scenario
from IPython.core.interactiveshell import InteractiveShell
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from scipy import stats

import parasitoids
from parasitoids.claims.files import read_tests
from parasitoids.claims.judging import Judge
from parasitoids.engines import replicate_runs
from parasitoids.engines.individuals import maps as individual_maps
from parasitoids.engines.individuals.fingerprint import fingerprint, fingerprint_of_source
from parasitoids.engines.individuals.maps import Panel, find_maps
from parasitoids.errors import InputError
from parasitoids.notebooks import Notebook

paper = load("van_velzen_2016")
BASE = paper.BASE | paper.UNEQUAL | {"c_max": 6.0, "w_g": 3.5}


@pytest.mark.parametrize(("n", "p"), [(7, 0.3), (400, 0.01), (400, 0.2), (90, 0.97), (10**6, 0.6)])
def test_binomial(n, p):
    from parasitoids.engines.individuals.loop import binomial

    rng = np.random.default_rng(1)
    draws = np.array([binomial(rng, n, p) for _ in range(10_000)])
    uniform = stats.binom.cdf(draws, n, p) - rng.random(draws.size) * stats.binom.pmf(draws, n, p)
    assert stats.kstest(uniform, "uniform").pvalue > 1e-3


@pytest.mark.parametrize(
    ("start", "change"),
    [
        ((300, 900, 900), {"k": 0.5, "r": 0.5}),
        pytest.param((300, 5000, 20), {"k": 0.1, "r": 0.9}, marks=pytest.mark.slow),  # G is rare
        ((300, 20, 5000), {"k": 0.1, "r": 1}),
        ((3000, 1300, 1300), {"k": 0.1, "r": 0.5}),  # some classes are counted, and some drawn
        ((300, 50_000, 60_000), {"k": 0.1, "r": 0.3}),  # many hosts lie beyond the table
        ((100, 900_000, 9000), {"k": 0.1, "r": 0}),  # too many encounters to deal
        ((4, 2000, 3000), {"k": 20, "r": 0.8}),
        ((300, 900, 900), {"k": 2, "r": 0.2, "c_max": np.inf}),  # no table
    ],
)
def test_one_generation_has_the_plain_models_distribution(start, change):
    values, rng = BASE | change, np.random.default_rng(1)
    plain = np.array([paper.individuals(rng, *start, **values) for _ in range(3000)])
    fast = replicate_runs(
        paper.survival, start, values, generations=1, replicates=3000, seed=1
    ).final
    for weights in [*np.eye(3), (1, 1, 1), (0, 1, -1)]:
        jitter = rng.random((2, 3000)) / 2
        assert stats.ks_2samp(plain @ weights + jitter[0], fast @ weights + jitter[1]).pvalue > 1e-3


@pytest.mark.parametrize(("k", "r"), [(0.1, 0.6), (0.1, 1), (2, 0)])
def test_tabulated_encounters_are_bivariate_negative_binomial(k, r):
    """Against the mixture of two independent negative binomials that `encounters` draws from."""
    from parasitoids.engines.individuals.loop import _beyond, _tabulate

    x, z, i = 3.0, 9.0, 7
    common, j = np.arange(400 if 0 < r < 1 else 1)[:, None], np.arange(60)
    if r == 1:
        given_i = stats.nbinom.pmf(j, k + i, (1 + x) / (1 + x + z))
    else:
        weight = stats.nbinom.pmf(common, k, 1 - r)
        weight *= stats.nbinom.pmf(i, k + common, 1 / (1 + x * (1 - r)))
        given_i = (weight * stats.nbinom.pmf(j, k + common, 1 / (1 + z * (1 - r)))).sum(axis=0)
        given_i /= weight.sum()
    whole = (1 + x) * (1 + z) - r * x * z
    shape = k, z * (1 + x - r * x) / whole, r * z / whole
    below = np.empty((i + 1, 32))
    for row in range(i + 1):
        _tabulate(below, row, *shape)
    assert_allclose(below[i], given_i.cumsum()[:32], rtol=1e-10)
    middles = given_i[32:].cumsum() - given_i[32:] / 2
    assert [_beyond(u, i, *shape, np.empty(i)) for u in middles] == list(j[32:])


def test_tickets_and_leftovers_add_up_to_the_mean_yields():
    from parasitoids.engines.individuals.loop import BLANK
    from parasitoids.engines.individuals.replicates import _yield_table

    rule = {"c_max": 6.0, "w_g": 3.5}
    chances = np.array(paper.survival(*np.mgrid[:240.0, :240.0], **rule))
    tickets, first, chance, outcomes = _yield_table(chances.tobytes(), 5.25, 4.75)
    side = round(len(tickets) ** 0.5)
    for i, j in [(1, 0), (0, 1), (2, 3), (20, 1)]:
        kind = i * side + j
        blank, slots = tickets[kind] == BLANK, slice(first[kind], first[kind + 1])
        keep = np.minimum(chance[slots], 1)
        left = np.column_stack([keep, 1 - keep]) * blank.sum() / keep.size
        total = np.sum(np.divmod(tickets[kind, ~blank], 256), axis=1)
        total = total + np.sum(left * np.divmod(outcomes[slots], 256), axis=(1, 2))
        exact = paper.mean_yields(5.25, 4.75, **rule)[:, i, j]
        assert_allclose(total / blank.size, exact, atol=1e-9)


@pytest.mark.parametrize(("k", "r"), [(0.1, 1), (0.5, 0.5), (3, 0)])
def test_a_million_hosts_give_the_infinite_limit(k, r):
    values = BASE | {"k": k, "r": r, "d": 1e-7}
    runs = replicate_runs(
        paper.survival, (10**6, 900, 40), values, generations=1, replicates=40, seed=1
    )
    error = runs.final.mean(axis=0) - paper.infinite(1e6, 900, 40, **values)
    assert (abs(error) < 4 * stats.sem(runs.final)).all()


@pytest.mark.parametrize(("k", "r"), [(0.1, 0.7), pytest.param(0.5, 0.5, marks=pytest.mark.slow)])
def test_coexistence_rates_agree(k, r):
    values = BASE | {"k": k, "r": r, "d": 4e-3, "a_v": 8e-3, "a_g": 8e-3}
    start, rng, both = paper.begin(values), np.random.default_rng(1), 0
    for _ in range(200):
        state = start
        for _ in range(40):
            state = paper.individuals(rng, *state, **values)
        both += min(state) > 0
    fast = replicate_runs(paper.survival, start, values, generations=40, replicates=4000, seed=1)
    assert 0.05 < fast.coexist.mean() < 0.95
    assert stats.binomtest(both, 200, fast.coexist.mean()).pvalue > 1e-3


def test_one_seed_gives_one_result_on_any_number_of_threads():
    def final(seed, threads):
        protocol = {"generations": 50, "replicates": 7, "seed": seed, "threads": threads}
        return replicate_runs(
            paper.survival, (900,) * 3, BASE | {"k": 0.3, "r": 0.5}, **protocol
        ).final

    assert (final(1, 1) == final(1, 3)).all() and (final(1, 1) != final(2, 1)).any()


def test_survival_keeps_the_total():
    eggs = np.mgrid[:40, :40]
    adults = eggs * paper.survival(*eggs, c_max=6, w_g=3.5)
    assert_allclose(adults.sum(axis=0), np.minimum(eggs.sum(axis=0), 6), atol=1e-9)


def test_rare_species_by_hand():
    """With no host crowding, aV* = k(lam^(1/k) - 1) and a rare species' share is eq. 8's."""
    values = paper.BASE | {"d": 0, "k": 0.25, "r": np.array([0, 0.95, 1])}
    free = 0.5 * (1 - values["r"] * 15 / 16)  # chance that its egg is in a host that V missed
    by_hand = 3.75 / 0.5 * (free + (1 - free) / (1 + 3.75 / 0.5))
    assert_allclose(paper.invasion(paper.equations, values, rare=2), by_hand, rtol=1e-6)
    exact = paper.invasion(paper.infinite, values | {"yields": paper.fixed_yields}, rare=2)
    assert_allclose(exact[[0, 2]], [14 / 3, 1], rtol=1e-3)


def test_room_makes_the_infinite_limit_oscillate_though_the_rare_can_invade():
    values = paper.scaled(*paper.CALIBRATED) | {"k": 0.5, "r": 0.5}
    assert paper.settle(paper.infinite, values | {"c_max": 5}).stability.stable
    assert paper.settle(paper.infinite, values | {"c_max": 10}).stability.kind == "oscillation"
    assert paper.invasion(paper.infinite, values | {"c_max": 10}, rare=2) > 1


def test_both_invasions_at_once_are_the_two_apart():
    values = paper.BASE | paper.UNEQUAL | {"k": 0.5, "r": np.array([0, 0.5, 1])}
    apart = [paper.invasion(paper.equations, values, rare) for rare in (1, 2)]
    assert_allclose(paper.invasion(paper.equations, values, np.array([[1], [2]])), apart)


def test_wilson_takes_arrays():
    """The ends are the proportions from which the count lies 1.96 standard errors."""
    successes = np.array([1, 7.0, 19])
    ends = paper.wilson(successes, 20)
    assert_allclose(abs(successes / 20 - ends), 1.96 * np.sqrt(ends * (1 - ends) / 20), rtol=1e-4)


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ({}, {"stable": True, "coexistence_fraction": 1}),
        ({"r": 1, "c_g": 4}, {"equilibrium": None, "coexistence_fraction": 0}),
        (
            {"lam": 100, "a_v": 10, "a_g": 10, "c_v": 200, "c_g": 200, "k": 0.05, "c_max": "inf"},
            {"coexistence_fraction": 0},
        ),
        ({"lam": 0.5}, {"equilibrium": None, "coexistence_fraction": 0}),
        ({"c_max": "inf", "k": 1000, "d": 0}, {"stable": False, "coexistence_fraction": 0}),
    ],
)
def test_scenarios(values, expected):
    found = scenario("van_velzen_2016", replicates=4, generations=200, **values)
    assert {key: found[key] for key in expected} == expected
    low, high = found["coexistence_interval"]
    assert low - 1e-9 <= found["coexistence_fraction"] <= high + 1e-9


@pytest.mark.parametrize("successes", [0, 7, 20])
def test_wilson_agrees_with_scipy(successes):
    theirs = stats.binomtest(successes, 20).proportion_ci(method="wilson")
    assert_allclose(paper.wilson(successes, 20), theirs)


def test_the_equations_and_the_simulations_start_from_initial():
    short = {"replicates": 4, "generations": 1}
    found = scenario("van_velzen_2016", initial="900 50 40", **short)
    assert_allclose(found["final"], paper.equations(900, 50, 40, **paper.BASE, k=0.25, r=0.5))
    assert found["coexistence_fraction"] == 1
    assert scenario("van_velzen_2016", initial=[900, 50, 0], **short)["coexistence_fraction"] == 0


def test_hosts_without_wasps_reach_their_own_limit():
    found = scenario("van_velzen_2016", initial=[900, 0, 0], replicates=1)
    assert_allclose(found["final"], [np.log(2) / 2e-4, 0, 0])


@pytest.mark.parametrize("initial", [[30, 10], [30, 10, -1], [1e8, 10, 10]])
def test_a_wrong_start_is_refused(initial):
    with pytest.raises(InputError, match="initial must be"):
        scenario("van_velzen_2016", initial=initial)


@pytest.mark.parametrize(
    ("initial", "first", "words"),
    [
        ([], paper.begin(paper.BASE | {"k": 0.25, "r": 0.5}), ""),
        ([1000, 700.2, 50], [1000, 700, 50], ""),
        ([1000, 700, 0], [1000, 700, 0], ""),  # a species that was never there has not died out
        ([0, 5, 5], [0, 5, 5], "a species died out in the simulation"),
        ([1e9, 5, 5], [], "the explorer simulates no start above 100,000 of a species"),
    ],
)
def test_the_explorer_s_simulation_starts_from_initial(initial, first, words):
    class Values(SimpleNamespace):
        __slots__ = ("initial",)  # as in the explorer, `vars` leaves it out

    ax, values = Figure().add_subplot(), Values(k=0.25, r=0.5, c_max=5)
    values.initial = initial
    assert paper.show_run(ax, None, values) == words
    assert [line.get_ydata()[0] for line in ax.lines] == first


@pytest.mark.slow
def test_on_other_values_tougher_larvae_keep_both_at_nasonia_s_k_and_r():
    values = paper.scaled(1.5, 2000) | paper.UNEQUAL | {"k": 0.61, "r": 0.8, "c_max": 6, "w_g": 1.5}
    assert paper.count((values, {"generations": 20_000, "replicates": 4, "seed": 1})) >= 3


@pytest.fixture(scope="module")
def study():
    return paper.simulations()


@pytest.fixture(scope="module")
def claims():
    return {test.id: test for test in read_tests("van_velzen_2016")}


def test_the_stored_counts_apply_and_recompute_exactly(study):
    assert study.source == "stored" and "match exactly" in study.account
    fig2a = study.maps["calibrated"]["equal", 5, 1]
    assert (fig2a.coexist.shape, fig2a.replicates, fig2a.generations) == ((9, 11), 50, 20_000)
    stored = rows(ROOT / "lib/parasitoids/data/van_velzen_2016_counts.csv")
    assert [{name: float(text) for name, text in row.items()} for row in stored] == study.rows


def test_a_stored_point_of_fig_4_recomputes(study):
    mixed = (row for row in study.rows if row["w_g"] == 3.5 and row["replicates"] == 10)
    row = dict(next(row for row in mixed if row["count"] and row["lost_v"]))
    counts = [row.pop(name) for name in ("count", "lost_v", "lost_g")]
    protocol = {name: row.pop(name) for name in ("needed", "generations", "replicates", "seed")}
    assert paper.tally((row, protocol)) == counts


def test_the_rule_gives_the_calibrated_values_and_the_runners_up(study, claims):
    rule = claims["fig2a"].function.__globals__
    assert rule["ranking"](paper, study)[:5] == [paper.CALIBRATED, *rule["RUNNERS_UP"]]
    fitted = {test.id for test in claims.values() if test.apart == "calibration"}
    assert fitted == {"fig2a", "fig2a-overlap", "fig2b", "high-overlap"}
    following = {test.id for test in claims.values() if test.apart == "follows"}
    assert following == {"nasonia", "simulations-restricted"}


def test_the_fitted_statements_fail_at_the_default_growth_rate(study, claims):
    judge = Judge(paper, {"study": study})
    for name in ("fig2a-overlap", "fig2b", "high-overlap"):
        at_two = replace(claims[name], assuming=claims[name].assuming | {"fit": {"": (2, 500)}})
        assert judge(at_two).verdict == "differs"


def test_short_runs_judge_no_claim_about_long_ones(study, claims):
    judge = Judge(paper, {"study": replace(study, source="short")})
    long = [test for test in claims.values() if "fit" in test.assuming]
    assert len(long) > 10 and {judge(test).verdict for test in long} == {"not checkable"}


MODEL = "\n".join(Notebook.find("van_velzen_2016").sources("setup", "model"))


def edited(old, new):
    assert MODEL.count(old) == 1
    return fingerprint_of_source(MODEL.replace(old, new), "tally")


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("np.minimum(c_max, 1e9)", "np.minimum(c_max, 19)"),  # only in the roomiest host
        ("leftover=1.0", "leftover=0.0"),
        ("steps=24", "steps=25"),
        ("hazard(v, k), hazard(g, k)", "hazard(v, k), hazard(g, 2 * k)"),  # three calls down
        ('np.exp(-p["d"] * H) > 1', 'np.exp(-p["d"] * H) >= 1'),  # in a nested function
        ("BASE = dict(lam=2.0", "BASE = dict(lam=2.5"),
        ("G & ~V, V & ~G", "V & ~G, G & ~V"),
    ],
)
def test_an_edit_to_the_simulation_changes_its_fingerprint(old, new):
    assert edited(old, new) != fingerprint(paper.tally)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("# avoids 0/0", "\n\n    # keeps clear of 0/0"),
        ('"""The chance that an egg of each species becomes an adult (eq. 9)."""', ""),
        ("np.minimum(c_max, 1e9)", "np.minimum(\n c_max,\n 1_000_000_000.0,\n)"),
        ("MOST = 80", "MOST = 90"),  # only the infinite limit uses it
    ],
)
def test_other_edits_leave_the_fingerprint(old, new):
    assert edited(old, new) == fingerprint(paper.tally)


def test_the_fingerprint_outlasts_a_restart_so_that_a_full_run_can_resume():
    code = "import parasitoids.engines.individuals.fingerprint as f, parasitoids as p\n"
    code += "print(f.fingerprint(p.load('van_velzen_2016').tally))"
    printed = subprocess.check_output([sys.executable, "-c", code], text=True)
    assert printed.strip() == fingerprint(paper.tally)


def test_a_kernel_gives_the_same_fingerprint(tmp_path):
    shell = InteractiveShell(ipython_dir=str(tmp_path))
    for source in Notebook.find("van_velzen_2016").sources("setup", "model"):
        shell.run_cell(source, silent=True).raise_error()
    assert fingerprint(shell.user_ns["tally"]) == fingerprint(paper.tally)


@pytest.mark.parametrize(
    ("edit", "reason"),
    [
        ("def begin(values): return [900, 400, 400]", "have been edited"),
        ("CALIBRATED = (1.25, 300)", "other values"),
        ("SETTINGS['equal', 5, 1]['leftover'] = 0", "other values"),
    ],
)
def test_an_edited_notebook_simulates_and_says_so(edit, reason, monkeypatch):
    monkeypatch.setattr(
        "parasitoids.engines.jobs.run_jobs", lambda _, jobs, **__: [[1, 2, 3]] * len(jobs)
    )
    mine = parasitoids.load("van_velzen_2016")
    exec(edit, vars(mine))
    found = mine.simulations()
    assert found.source == "short"
    assert "no longer apply" in found.account and reason in found.account
    assert {row["generations"] for row in found.rows} == {200}


TOY = "def tally(job):\n    return [round(100 * job[0]['r']), job[1]['seed'], 0]\n"
TOY_PANEL = Panel({"lam": 2}, [0.5], [0.2, 0.6], 100, 1000)


def toy_maps(source=TOY, **options):
    exec(source, namespace := {})
    plan, short = ({"all": {"a": replace(TOY_PANEL, generations=n)}} for n in (1000, 10))
    options = {"stored": "toy", "check": TOY_PANEL, "afresh": False, "seed": 1} | options
    return find_maps(namespace["tally"], plan, short=short, **options)


@pytest.mark.parametrize(
    ("stored", "seed", "source", "words", "shown"),
    [
        (60, 1, "stored", "match exactly", 0.6),
        (55, 1, "stored", "within chance but not exactly", 0.55),
        (10, 1, "short", "more than chance", 0.6),
        (60, 7, "stored", "made with seed 1;", 0.6),
    ],
)
def test_stored_counts_are_checked(stored, seed, source, words, shown, tmp_path, monkeypatch):
    monkeypatch.setattr(individual_maps, "_DATA", tmp_path)
    (tmp_path / "toy_simulated.txt").write_text(TOY)
    (tmp_path / "toy_counts.csv").write_text(
        "lam,k,r,needed,generations,replicates,seed,count,lost_v,lost_g\n"
        f"2,0.5,0.2,2,1000,100,1,20,1,0\n2,0.5,0.6,2,1000,100,1,{stored},1,0\n"
    )
    found = toy_maps(seed=seed)
    assert found.source == source and words in found.account
    assert found.maps["all"]["a"].coexist.tolist() == [[0.2, shown]]


def test_a_full_run_resumes_only_the_same_code_and_seed(tmp_path):
    def kept(source, seed):
        found = toy_maps(source, afresh=True, seed=seed, keep_in=str(tmp_path))
        assert found.source == "simulated" and found.rows[0]["lost_v"] == seed
        return len(list(tmp_path.glob("*.json")))

    assert [kept(TOY, 1), kept(TOY + "# a comment", 1)] == [2, 2]
    assert [kept(TOY.replace("100", "90"), 1), kept(TOY, 2)] == [4, 6]
