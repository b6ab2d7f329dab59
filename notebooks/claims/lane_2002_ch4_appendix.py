"""Lane 2002, chapter 4: the Appendix."""

import numpy as np

from parasitoids.claims import Evidence, claim, shared
from parasitoids.engines import long_run

from .lane_2002_ch4_areas import within


@shared
def settled(lane):
    """The parameters of random runs of the census, and their literal simulation."""
    start, values = lane.census_sample(1000, np.random.default_rng(lane.given.seed))
    return values, long_run(lane.two, start, values, mode="literal")


def conserved(lane, settled, K):
    values, run = settled
    chosen = (lane.outcome(run) == lane.STABLE) & (values["K"] == K)
    N, P, Q = run.final[:, chosen]
    expected = 0.2 * N * (1 - 1 / lane.ricker(N, values["lam"][chosen], K))
    return Evidence(np.isclose(P + Q, expected, rtol=1e-6), over="simulated equilibria")


@claim("ch4-conservation", "Ch. 4, eqs. A2-A4", topic="ch4-appendix")
def conservation_with_constant_growth(lane, settled):
    """The conservation equation holds with constant host growth."""
    return conserved(lane, settled, np.inf)


@claim("ch4-conservation-limited", "Ch. 4, eqs. A2-A4", topic="ch4-appendix")
def conservation_with_ricker_growth(lane, settled):
    """The conservation equation holds with Ricker host growth."""
    return conserved(lane, settled, 1000)


@claim("ch4-A1", "Ch. 4, eq. A1", topic="ch4-appendix")
def conservation_with_one_parasitoid(lane):
    """With one parasitoid, N is λP/[c(λ - 1)]."""
    lam = np.linspace(1.1, 2, 10)
    values = lane.TWINS | dict(lam=lam, beta_p=200, k_p=0.5)
    run = long_run(lane.two, (100, 5, 0), values, mode="literal", after_extinction="continue")
    N, P, _ = run.final
    return Evidence(
        np.isclose(N, lam * P / (0.2 * (lam - 1))), over="simulations for λ from 1.1 to 2"
    )


def random_pairs(lane, size):
    """Values for `two` within the chapter's ranges, with no self-limitation."""
    ranges = dict(lam=(1.1, 2))
    for who in "pq":
        ranges |= {f"a_{who}": (0.01, 0.1), f"beta_{who}": (10, 200), f"k_{who}": (0.25, 2)}
    rng = np.random.default_rng(lane.given.seed)
    values = {name: np.exp(rng.uniform(*np.log(ends), size)) for name, ends in ranges.items()}
    return values | dict(K=np.inf)


@claim("ch4-k-one", "Ch. 4, Appendix", topic="ch4-appendix")
def no_stability_at_k_of_one(lane):
    """With k = 1 in both and no self-limitation, the equilibrium is at best on the edge of
    stability."""
    local = lane.together(**random_pairs(lane, 2000) | dict(k_p=1, k_q=1)).stability
    radius = local.radius[local.kind != "none"]
    return Evidence(
        ~local.stable[local.kind != "none"],
        f"the least spectral radius is {radius.min():.3f}",
        over="random pairs that have an equilibrium",
    )


@claim("ch4-rescaling", "Ch. 4, Appendix", topic="ch4-appendix")
def one_parameter_can_be_scaled_away(lane):
    """Counting hosts in other units removes P's c from the model, or else K."""
    values = random_pairs(lane, 200) | dict(c_p=0.2, c_q=0.3)
    N, P, Q = np.random.default_rng(lane.given.seed).uniform(1, 1000, (3, 200))
    holds = []
    for K, unit in [(np.inf, 1 / values["c_p"]), (1000, 1000)]:  # that leaves c_p = 1, or K = 1
        scaled = {name: values[name] / unit for name in ("beta_p", "beta_q")}
        scaled |= {name: values[name] * unit for name in ("c_p", "c_q")}
        hosts, *wasps = lane.two(N / unit, P, Q, **values | scaled | dict(K=K / unit))
        same = np.isclose([hosts * unit, *wasps], lane.two(N, P, Q, **values | dict(K=K)))
        holds.append(same.all(axis=0))
    return Evidence(holds, over="one generation, from random densities and parameters")


@claim("ch4-anomalies", "Ch. 4, Appendix", topic="ch4-appendix", assumed=True)
def strays_are_rare(lane):
    """In under 0.1% of a pane's runs, a million generations leave it open whether they settle."""
    slowest = np.log(1e10) / 1e6  # at this rate a disturbance just fades to 1e-10 in the time
    panes = {name: lane.pane(name) for name in lane.PANES}
    bands = [within(lane.ratios(p.x, p.y, **lane.PANES[name]), p.band) for name, p in panes.items()]
    values = {name: np.hstack([band[name] for band in bands]) for name in bands[0]}
    slow = abs(np.log(lane.together(**values).stability.radius)) < slowest
    pane_of = np.repeat(range(len(panes)), [pane.band.sum() for pane in panes.values()])
    shares = np.bincount(pane_of, slow, len(panes)) / [pane.code.size for pane in panes.values()]
    return Evidence(
        shares < 0.001,
        f"at most {max(shares):.2%}",
        over="the panes of Figs. 1 to 9",
        note="We count the runs in the band whose spectral radius is so near 1 that a disturbance "
        "fades, or grows, too slowly to tell.",
    )
