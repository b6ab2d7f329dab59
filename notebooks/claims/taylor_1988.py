"""Taylor 1988: the rules inside the host, Figs. 1 to 4, and the equilibria."""

import numpy as np

from parasitoids.claims import Evidence, Lacking, claim, printed, shared

D_VALUES, Y_VALUES = (0.333, 1), (0.25, 0.5, 0.75)  # of Figs. 2, 3 and 5
FIG3 = dict(ln_f=3, k=1.2)  # and of Fig. 6
COMPETING = ["contest", "scramble", "constant_yield"]
RULES = ["density_independent", *COMPETING]
SAMPLE = "random ln f (0.01-8), k (0.2-50), y (0.01-0.99), d (0.01-100), a and c (0.1-10)"


class Sample:
    """Random parameter sets, on which the paper's general statements are tested."""

    def __init__(self, paper):
        rng = np.random.default_rng(paper.given.seed)
        size = {"quick": 1000, "full": 20_000}[paper.given.scale]
        self.ln_f = rng.uniform(0.01, 8, size)
        self.k = np.exp(rng.uniform(np.log(0.2), np.log(50), size))
        self.y = rng.uniform(0.01, 0.99, size)
        self.d = np.exp(rng.uniform(np.log(0.01), np.log(100), size))
        self.a = rng.uniform(0.1, 10, size)
        self.c = rng.uniform(0.1, 10, size)
        self.f, self.w = np.exp(self.ln_f), np.exp(self.ln_f / self.k)
        self.P_star = self.k * (self.w - 1) / self.a  # eq. 13, as printed
        self._system = paper.system
        self.systems = {rule: self.changed(rule) for rule in RULES}

    def changed(self, rule, **changes):
        """A model on the sample, with some parameters replaced."""
        values = dict(ln_f=self.ln_f, k=self.k, y=self.y, d=self.d, a=self.a, c=self.c)
        return self._system(rule, **values | changes)

    def harsher(self):
        """The contest and the scramble, with 1% more competition."""
        return {
            "contest": self.changed("contest", d=1.01 * self.d),
            "scramble": self.changed("scramble", y=1.01 * self.y),
        }


@shared
def sample(paper):
    return Sample(paper)


def close(one, other):
    return np.isclose(one, other, rtol=1e-8, atol=0)


def recruits(system, P):
    """The parasitoids produced per host: the paper's g_P."""
    return system.step(1.0, P, **system.params)[1]


# The closed forms against eq. 1


def matches_the_sum(step, h, rules):
    """Eq. 1 taken literally, with the negative binomial written out and 5,000 terms."""
    i = np.arange(1, 5001)[:, None, None]
    x, k = np.array([1e-3, 0.1, 1, 5, 20]), np.array([[0.25], [1], [1.2], [4], [50]])
    p = np.cumprod((k + i - 1) / i, axis=0) * (k / (k + x)) ** k * (x / (k + x)) ** i
    holds = []
    for rule in rules:
        summed = (p * h(i, **rule)).sum(axis=0)
        closed = step(1.0, x, f=1.0, k=k, **rule)[1]
        holds.append(np.isclose(summed, closed, rtol=1e-9, atol=0))
    return Evidence(holds, over="nine digits, for aP from 0.001 to 20 and k from 0.25 to 50")


@claim("eq8-sum", "eqs. 1 and 8", topic="sums")
def sum_without_competition(paper):
    """Eq. 8 is the sum of eq. 1 under the density independent rule."""
    return matches_the_sum(paper.density_independent, paper.h_density_independent, [{}])


@claim("eq9-sum", "eqs. 1 and 9", topic="sums")
def sum_for_a_contest(paper):
    """Eq. 9 is the sum of eq. 1 under the contest rule."""
    rules = [dict(d=d) for d in (0, 0.333, 1, 10, np.inf)]
    return matches_the_sum(paper.contest, paper.h_contest, rules)


@claim("eq10-sum", "eqs. 1 and 10", topic="sums")
def sum_for_a_scramble(paper):
    """Eq. 10 is the sum of eq. 1 under the scramble rule."""
    rules = [dict(y=y) for y in (0, 0.25, 0.5, 0.75, 1)]
    return matches_the_sum(paper.scramble, paper.h_scramble, rules)


@claim("eq11-sum", "eqs. 1 and 11", topic="sums")
def sum_for_a_constant_yield(paper):
    """Eq. 11 is the sum of eq. 1 under the constant yield rule."""
    return matches_the_sum(paper.constant_yield, paper.h_constant_yield, [{}])


# Figs. 1 and 2


@claim("fig1-species", "Fig. 1, Table 1", topic="fig1")
def one_species_gains(paper):
    """In one of three solitary species, the yield rises substantially with encounters."""
    return Lacking(
        "the superparasitism rates and larval survival, which our copy of the paper lacks."
    )


@claim("fig2-d-0.25", "Fig. 2B", topic="fig2", consistency=True)
def d_of_the_weak_scramble(paper):
    """The d that gives y = 0.25."""
    return printed("0.2877", -np.log(1 - 0.25))


@claim("fig2-d-0.5", "Fig. 2B", topic="fig2", consistency=True)
def d_of_the_moderate_scramble(paper):
    """The d that gives y = 0.5."""
    return printed("0.6931", -np.log(1 - 0.5))


@claim("fig2-d-0.75", "Fig. 2B", topic="fig2", consistency=True)
def d_of_the_strong_scramble(paper):
    """The d that gives y = 0.75."""
    return printed("1.386", -np.log(1 - 0.75))


ENCOUNTERS, EVERY_Y = np.arange(1, 201)[:, None], np.linspace(0.01, 0.99, 50)


@claim("rules-shape", "eqs. 4 and 5", topic="fig2")
def contest_rises_and_scramble_falls(paper):
    """The contest yield always rises with encounters; the scramble yield ends by falling."""
    rises = np.diff(paper.h_contest(ENCOUNTERS, np.geomspace(0.01, 100, 50)), axis=0) > 0
    falls = paper.h_scramble(150, EVERY_Y) < paper.h_scramble(149, EVERY_Y)
    return Evidence([rises, falls], over="d from 0.01 to 100 and y from 0.01 to 0.99")


@claim("rules-half", "eq. 5", topic="fig2")
def above_half_one_encounter_is_best(paper):
    """With y above 1/2, a host found more than once yields less than a host found once."""
    less = paper.h_scramble(ENCOUNTERS[1:], EVERY_Y) < paper.h_scramble(1, EVERY_Y)
    return Evidence(less.all(axis=0) == (EVERY_Y > 0.5), over="y from 0.01 to 0.99, and only then")


@claim("rules-limits", "eqs. 3-5 and 7", topic="fig2")
def limits_of_the_rules(paper):
    """Both rules become eq. 3 at d = 0, and the contest becomes a constant yield as d grows."""
    i = ENCOUNTERS
    holds = [
        np.isclose(paper.h_contest(i, 1e-12), paper.h_density_independent(i)),
        np.isclose(paper.h_scramble(i, 1e-12), paper.h_density_independent(i)),
        np.isclose(paper.h_contest(i, 1e12), paper.h_constant_yield(i)),
    ]
    return Evidence(holds, over="up to 200 encounters")


# The numbers in Fig. 3's caption


def fig3_hosts(paper, model, **rule):
    return paper.system(model, **FIG3, **rule).equilibrium[0]


@claim("fig3-Aa", "Fig. 3A, curve a", topic="fig3")
def hosts_with_a_weak_contest(paper):
    """caH* for d = 0.333."""
    return printed("4.90", fig3_hosts(paper, "contest", d=0.333))


@claim("fig3-Ab", "Fig. 3A, curve b", topic="fig3")
def hosts_with_a_stronger_contest(paper):
    """caH* for d = 1."""
    return printed("8.14", fig3_hosts(paper, "contest", d=1))


@claim("fig3-Ac", "Fig. 3A, curve c", topic="fig3")
def hosts_with_a_constant_yield(paper):
    """caH* for constant yield."""
    return printed("14.1", fig3_hosts(paper, "constant_yield"))


@claim("fig3-Ba", "Fig. 3B, curve a", topic="fig3")
def hosts_with_a_weak_scramble(paper):
    """caH* for y = 0.25."""
    return printed("18.8", fig3_hosts(paper, "scramble", y=0.25))


@claim("fig3-Bb", "Fig. 3B, curve b", topic="fig3")
def hosts_with_a_moderate_scramble(paper):
    """caH* for y = 0.5."""
    return printed("63.3", fig3_hosts(paper, "scramble", y=0.5))


@claim("fig3-Bc", "Fig. 3B, curve c", topic="fig3")
def hosts_with_a_strong_scramble(paper):
    """caH* for y = 0.75."""
    return printed("138", fig3_hosts(paper, "scramble", y=0.75))


@claim("fig3-Bd", "Fig. 3B, curve d", topic="fig3")
def hosts_with_the_matched_scramble(paper):
    """caH* for y = 0.2085."""
    return printed("14.1", fig3_hosts(paper, "scramble", y=0.2085))


@claim("fig3-y", "Fig. 3B, curve d", topic="fig3")
def matching_y_of_fig3(paper):
    """The y that gives a scramble the equilibrium of a constant yield."""
    return printed("0.2085", paper.matching_y(**FIG3))


@claim("fig6-y", "Fig. 6A", topic="fig3")
def matching_y_of_fig6(paper):
    """That y in Fig. 6's caption, to the five digits legible in our copy."""
    return printed("0.20852", paper.matching_y(**FIG3))


# The equilibria


def nothing_moves(sample, rule, caH):
    """Put a printed equilibrium into its model for one generation."""
    system, H_star = sample.systems[rule], caH / (sample.c * sample.a)
    H_next, P_next = system.step(H_star, sample.P_star, **system.params)
    return Evidence(close(H_next, H_star) & close(P_next, sample.P_star), over=SAMPLE)


@claim("eq14-equilibrium", "eqs. 13 and 14", topic="equilibria")
def equilibrium_without_competition(paper, sample):
    """Eqs. 13 and 14 are the equilibrium of the density independent model."""
    return nothing_moves(sample, "density_independent", 1)


@claim("eq15-equilibrium", "eqs. 13 and 15", topic="equilibria")
def equilibrium_of_a_contest(paper, sample):
    """Eqs. 13 and 15 are the equilibrium of the contest model.

    The integral is summed as it is printed, without the substitution that the model uses.
    """
    # Equal steps in s = ln[u/(1 - u)] resolve both ends of the range, and du is u(1 - u) ds.
    ds = 0.25
    s = np.arange(-30, 70, ds)[:, None]
    u, one_minus_u = 1 / (1 + np.exp(-s)), 1 / (1 + np.exp(s))
    d, k, w = sample.d, sample.k, sample.w
    integrand = u ** (1 / d) * (1 + one_minus_u * (w - 1)) ** -(k + 1)
    integral = np.sum(integrand * u * one_minus_u * ds, axis=0)
    return nothing_moves(sample, "contest", d / ((1 + d) * integral))


@claim("eq16-equilibrium", "eqs. 13 and 16", topic="equilibria")
def equilibrium_of_a_scramble(paper, sample):
    """Eqs. 13 and 16 are the equilibrium of the scramble model."""
    return nothing_moves(sample, "scramble", (1 + sample.y * (sample.w - 1)) ** (sample.k + 1))


@claim("eq17-equilibrium", "eqs. 13 and 17", topic="equilibria")
def equilibrium_of_a_constant_yield(paper, sample):
    """Eqs. 13 and 17 are the equilibrium of the constant yield model."""
    k, f, w = sample.k, sample.f, sample.w
    return nothing_moves(sample, "constant_yield", k * f * (w - 1) / (f - 1))


@claim("parasitoids-same", "Analysis, eq. 13", topic="fig4")
def parasitoids_ignore_the_rule(paper, sample):
    """The parasitoid equilibrium does not depend on the rule inside the host."""
    without = sample.systems["density_independent"].equilibrium[1]
    holds = [close(sample.systems[rule].equilibrium[1], without) for rule in COMPETING]
    return Evidence(holds, over=SAMPLE)


@claim("hosts-rise-with-competition", "Analysis, Fig. 4", topic="fig4")
def hosts_rise_with_competition(paper, sample):
    """Stronger competition inside the host raises the host equilibrium."""
    holds = [
        harsher.equilibrium[0] > sample.systems[rule].equilibrium[0]
        for rule, harsher in sample.harsher().items()
    ]
    return Evidence(holds, over=f"1% more d or y, for {SAMPLE}")


def both_rise(sample, **change):
    holds = [
        sample.changed(rule, **change).equilibrium > sample.systems[rule].equilibrium
        for rule in COMPETING
    ]
    return Evidence(holds, over=f"a 1% change, for {SAMPLE}")


@claim("both-rise-with-f", "Analysis", topic="fig4")
def both_rise_with_growth(paper, sample):
    """A larger f raises both equilibria, where parasitoids compete."""
    return both_rise(sample, ln_f=1.01 * sample.ln_f)


@claim("both-rise-with-clumping", "Analysis", topic="fig4")
def both_rise_with_clumping(paper, sample):
    """A smaller k raises both equilibria, where parasitoids compete."""
    return both_rise(sample, k=0.99 * sample.k)


@claim("hosts-fall-with-a-c", "Analysis", topic="fig4")
def poorer_parasitoids_leave_more_hosts(paper, sample):
    """A smaller a or c raises the host equilibrium."""
    holds = [
        sample.changed(rule, **change).equilibrium[0] > sample.systems[rule].equilibrium[0]
        for rule in RULES
        for change in (dict(a=0.99 * sample.a), dict(c=0.99 * sample.c))
    ]
    return Evidence(holds, over=f"a 1% change, for {SAMPLE}")
