"""Taylor 1997: crowded parasitoids (Figs. 1 and 2), and the plane on which claims are judged."""

import numpy as np
from scipy import ndimage

from parasitoids.claims import Evidence, claim, shared
from parasitoids.report import listed

from .words import GENERALLY, SIMILAR, difference, mismatch

Y_VALUES = (0.25, 0.5, 0.75)  # of Fig. 1
C1_VALUES = (0, 0.5, 1, 2)  # of Fig. 3
MODERATELY_LOW = (0.1, 0.3)  # the paper's own range of q. Below it, q is "very low".

# What the paper leaves open. Its axes are lost, but it speaks of r near 4, and calls 0.05 very low.
R_TOP = {"r up to 4.5": 4.5, "r up to 5": 5, "r up to 6": 6}
VERY_LOW = {"q = 0.001": 0.001, "q = 0.01": 0.01, "q = 0.05": 0.05}
NEAR_FOUR = {"r from 3.75 to 4.25": 0.25, "r from 3.5 to 4.5": 0.5, "r from 3 to 5": 1}


class Plane:
    """A grid of r (across) and q (up), and the stability diagrams on it."""

    def __init__(self, paper, r_top, cells=100):
        if paper.given.scale == "full":
            cells *= 4
        centres = (np.arange(cells) + 0.5) / cells
        self.r, self.q = centres * r_top, centres[:, None]
        self._system, self._diagrams = paper.system, {}

    def diagram(self, model, **values):
        key = model, *sorted(values.items())
        if key not in self._diagrams:
            self._diagrams[key] = self._system(model, r=self.r, q=self.q, **values).stability
        return self._diagrams[key]

    def stable(self, model, **values):
        return self.diagram(model, **values).stable

    def fig1(self, k):
        """The stable region for each y of Fig. 1."""
        return [self.stable("scramble", k=k, y=y) for y in Y_VALUES]

    def fig3(self, c1):
        return self.stable("host_dependent", k=2, c1=c1)

    def classic(self, k):
        return self.stable("constant_yield", k=k)

    def along(self, q, model, **values):
        """For each r, whether this one q is stable."""
        return self._system(model, r=self.r, q=q, **values).stability.stable

    def window(self, r_from, r_to, q_from, q_to):
        return (r_from < self.r) & (self.r < r_to) & (q_from < self.q) & (self.q < q_to)

    def overshoots(self):
        """Where the hosts overcompensate by themselves: their own slope, 1 - rq, is below -1."""
        return self.r * self.q > 2


@shared
def planes(paper):
    return {r_top: Plane(paper, r_top) for r_top in R_TOP.values()}


@shared
def plane(paper, planes, r_top=5):
    return planes[r_top]


def unlikeness(plane, one, other):
    """How unlike two stable regions are: their mismatch at very low q or above, whichever is worse.

    Very low q is a thin strip, but it is what the paper is about. By area alone, Fig. 1B would pass
    for a constant yield. The claim fig1-very-different checks that this measure tells them apart.
    """
    very_low = plane.q[:, 0] < MODERATELY_LOW[0]
    parts = [rows for rows in (very_low, ~very_low) if np.any(one[rows] | other[rows])]
    return max((mismatch(one[rows], other[rows]) for rows in parts), default=0)


def island(stable):
    """The stable regions that touch the bottom of a diagram, and are cut off from its top."""
    pieces, _ = ndimage.label(stable, np.ones((3, 3)))
    return stable & np.isin(pieces, pieces[0]) & ~np.isin(pieces, pieces[-1])


# Fig. 1A


@claim(
    "fig1A-like-classic",
    "Results, Fig. 1A",
    topic="fig1A",
    assuming={"r_top": R_TOP, "similar": SIMILAR},
)
def clumped_is_like_the_classic(paper, plane, similar):
    """With k = 0.5 the boundaries are not greatly different from those for a constant yield."""
    gaps = [unlikeness(plane, stable, plane.classic(0.5)) for stable in plane.fig1(0.5)]
    return Evidence(max(gaps) <= similar, f"a mismatch of {listed(gaps)} for y = 0.25, 0.5, 0.75")


@claim(
    "fig1A-upper-right",
    "Results, Fig. 1A",
    topic="fig1A",
    assuming={"r_top": R_TOP, "generally": GENERALLY},
)
def only_the_upper_right_is_unstable(paper, plane, generally):
    """Equilibria are generally stable, except at large q and r, where hosts overcompensate."""
    upper_right = plane.overshoots()
    elsewhere = np.array([stable[~upper_right].mean() for stable in plane.fig1(0.5)])
    there = np.array([stable[upper_right].mean() for stable in plane.fig1(0.5)])
    return Evidence(
        [elsewhere >= generally, there < generally],
        f"{listed(there)} is stable where rq > 2, and {listed(elsewhere)} elsewhere",
    )


@claim("fig1A-corner", "Results, Fig. 1A", topic="fig1A")
def weak_scramble_loses_a_corner(paper, plane):
    """Only the weakest scramble, y = 0.25, loses a corner at small r and q."""
    weak, *others = (~stable & plane.window(0, 2, 0, 0.5) for stable in plane.fig1(0.5))
    return Evidence(
        [weak[0, 0], ~np.any(others)],
        f"up to r = {np.max(plane.r * weak):.1f} and q = {np.max(plane.q * weak):.1f}",
        note="Eq. A11 of 1988 predicts it: as q tends to 0, stability needs r > ln(1.5)/2 = 0.20.",
    )


@claim("fig1A-expanded", "Results, Fig. 1A", topic="fig1A", assuming={"near": NEAR_FOUR})
def boundary_reaches_further(paper, plane, near):
    """Near r = 4, with q from 0.5 to 0.7, the boundary bulges beyond the classic one.

    The paper does not say for which y, and adds that a larger y takes stability away there.
    """
    window, classic = plane.window(4 - near, 4 + near, 0.5, 0.7), plane.classic(0.5)
    gained = [(stable & ~classic)[window].mean() for stable in plane.fig1(0.5)]
    lost = [(classic & ~stable)[window].mean() for stable in plane.fig1(0.5)]
    return Evidence(
        np.greater(gained, 0),
        f"{listed(gained)} of that window is gained and {listed(lost)} lost, for the three y",
        note="The bulge is not a gain in area: for the larger y, more is lost just below it.",
    )


@claim("fig1A-y-harms", "Results, Fig. 1A", topic="fig1A", assuming={"near": NEAR_FOUR})
def competition_harms_near_r_four(paper, plane, near):
    """Near r = 4, with q from 0.5 to 0.7, a larger y tends to reduce stability."""
    left = [stable[plane.window(4 - near, 4 + near, 0.5, 0.7)].mean() for stable in plane.fig1(0.5)]
    return Evidence(np.diff(left) < 0, f"{listed(left)} of it is stable for y = 0.25, 0.5, 0.75")


# Fig. 1B to D


@claim(
    "fig1-very-different",
    "Results, Fig. 1B-D",
    topic="fig1B-D",
    assuming={"r_top": R_TOP, "similar": SIMILAR},
)
def mild_clumping_is_unlike_the_classic(paper, plane, similar):
    """With k = 2 the stable region is very different from that for a constant yield.

    This is also the control for every claim that two diagrams are similar: it is the same test.
    """
    gaps = [unlikeness(plane, stable, plane.classic(2)) for stable in plane.fig1(2)]
    areas = [mismatch(stable, plane.classic(2)) for stable in plane.fig1(2)]
    return Evidence(
        min(gaps) > similar,
        f"a mismatch of {listed(gaps)} at very low q, and {listed(areas)} over the whole plane",
    )


@claim(
    "fig1-low-q",
    "Results, Fig. 1B-D",
    topic="fig1B-D",
    assuming={"q": VERY_LOW},
    lead={
        "reproduced": "A scramble inside the host can hold a pest both very low and steady, "
        "with only mild clumping of attacks."
    },
)
def scramble_steadies_a_suppressed_host(paper, plane, q):
    """With k = 2 a scramble allows stability at very low q, which a constant yield does not."""
    rows = [plane.along(q, "scramble", k=2, y=y) for y in Y_VALUES]
    firsts = [plane.r[row].min(initial=np.inf) for row in rows]
    return Evidence(
        [np.any(rows, axis=1), ~plane.along(q, "constant_yield", k=2)],
        f"stable from r = {listed(firsts, '.1f')} for y = 0.25, 0.5, 0.75",
    )


@claim("any-finite-k", "Results", topic="fig1B-D")
def any_clumping_can_be_enough(paper, plane):
    """With y large enough, the lowest q can be stable at any finite k, but not at infinite k."""
    k, every_y = np.geomspace(1, 1e4, 41)[:, None], np.linspace(0, 0.999, 41)[:, None]
    finite = plane.along(1e-9, "scramble", k=k, y=1 - 0.5 / (k + 1))
    infinite = plane.along(1e-9, "scramble", k=np.inf, y=every_y)
    return Evidence(
        [finite.any(axis=1), ~infinite.any(axis=1)],
        over="k from 1 to 10,000 with y = 1 - 0.5/(k + 1), and k infinite with y up to 0.999",
    )


@claim("fig1B-separate", "Results, Fig. 1B", topic="fig1B-D", assuming={"r_top": R_TOP})
def weak_scramble_has_an_island(paper, plane):
    """At y = 0.25 a stable region at very low q and high r lies apart from the main one."""
    apart = island(plane.fig1(2)[0])
    least_r, most_q = np.where(apart, plane.r, np.inf).min(), np.max(plane.q * apart)
    return Evidence(
        [apart.any(), least_r > np.median(plane.r), most_q < MODERATELY_LOW[0]],
        f"it has r above {least_r:.1f} and q below {most_q:.2f}",
        note="High r is the right half of the plane.",
    )


@claim(
    "fig1B-main", "Results, Fig. 1B", topic="fig1B-D", assuming={"r_top": R_TOP, "similar": SIMILAR}
)
def main_region_is_like_the_classic(paper, plane, similar):
    """At y = 0.25 the main stable region is much like that for a constant yield."""
    stable = plane.fig1(2)[0]
    gap = unlikeness(plane, stable & ~island(stable), plane.classic(2))
    return Evidence(gap <= similar, f"a mismatch of {gap:.0%}")


@claim("fig1-merges", "Results, Fig. 1C-D", topic="fig1B-D", assuming={"r_top": R_TOP})
def the_regions_merge(paper, plane):
    """As y grows, the low-q region grows and merges with the main one."""
    low = [stable[plane.q[:, 0] < MODERATELY_LOW[0]].mean() for stable in plane.fig1(2)]
    apart = [island(plane.stable("scramble", k=2, y=y)).any() for y in (0.25, 0.45, 0.55, 0.75)]
    return Evidence(
        [np.diff(low) > 0, apart == [True, True, False, False]],
        f"{listed(low)} of the strip below q = 0.1 is stable for y = 0.25, 0.5, 0.75",
        note="Fig. 1C shows the very moment: at y = (k - 1)/k the two regions touch at one point. "
        "So we look just before and after it, at y = 0.45 and 0.55.",
    )


@claim("fig1D-all-r", "Results, Fig. 1D", topic="fig1B-D", assuming={"r_top": R_TOP, "q": VERY_LOW})
def strong_scramble_steadies_every_r(paper, plane, q):
    """At y = 0.75, very low q is stable over the whole range of r."""
    return Evidence(plane.along(q, "scramble", k=2, y=0.75), over="r across the plane")


@claim("fig1D-all-q", "Results, Fig. 1D", topic="fig1B-D", assuming={"similar": SIMILAR})
def strong_scramble_steadies_every_q(paper, plane, similar):
    """At y = 0.75, every q is stable while r is small."""
    safe = plane.r[~plane.fig1(2)[2].all(axis=0)].min(initial=plane.r[-1])
    return Evidence(difference(safe, 2) <= similar, f"r below {safe:.1f}", "r below roughly 2")


@claim(
    "fig1-middle-harmed",
    "Results, Fig. 1B-D",
    topic="fig1B-D",
    lead={
        "reproduced": "The same scramble can unsettle a pest that is only moderately suppressed."
    },
)
def scramble_harms_the_middle(paper, plane):
    """A stronger scramble reduces stability for q from 0.4 to 0.7 and r from 2 to 4."""
    middle = [stable[plane.window(2, 4, 0.4, 0.7)].mean() for stable in plane.fig1(2)]
    words = f"{listed(middle)} of that window is stable for y = 0.25, 0.5, 0.75"
    return Evidence(np.diff(middle) < 0, words)


# Fig. 2


def behaves(system, kind):
    """Eigenvalues and a long simulation must both show oscillations of this kind."""
    local, path = system.stability, system.trajectory(500)
    returns = path.fate == "persists" and system.distance(path)[-1] < 1e-6
    oscillates = local.eigenvalue.imag != 0 or local.eigenvalue.real < 0
    return Evidence(
        [local.kind == kind, returns == (kind == "stable"), oscillates],
        f"{local}; spectral radius {local.radius:.4f}; "
        f"the simulation {'returns' if returns else 'does not return'}",
    )


@shared
def fig2(paper):
    return {y: paper.system("scramble", r=3, q=0.05, k=2, y=y) for y in (0.25, 0.5)}


@shared
def first_cycle(paper, fig2):
    """Hosts and parasitoids in each panel, relative to the equilibrium."""
    return [s.trajectory(5).states / s.equilibrium[:, None] for s in fig2.values()]


@claim("fig2A-behaviour", "Fig. 2A", topic="fig2")
def weak_competition_diverges(paper, fig2):
    """Weak competition gives growing oscillations."""
    return behaves(fig2[0.25], "oscillation")


@claim("fig2B-behaviour", "Fig. 2B", topic="fig2")
def stronger_competition_damps(paper, fig2):
    """Stronger competition gives damped oscillations."""
    return behaves(fig2[0.5], "stable")


@claim("fig2-first-steps", "Results, Fig. 2", topic="fig2")
def parasitoids_catch_up_sooner(paper, first_cycle):
    """Hosts rise at first. Parasitoids rise slowly in A, as hosts go on rising, and faster in B."""
    (H_a, P_a), (H_b, P_b) = first_cycle
    return Evidence(
        [H_a[0] < H_a[1] < H_a[2], H_b[0] < H_b[1], P_a[0] < P_a[1] < P_b[1]],
        f"parasitoids go from 0.9 to {P_a[1]:.2f} in A and to {P_b[1]:.2f} in B",
    )


@claim("fig2-peaks", "Results, Fig. 2", topic="fig2")
def competition_lowers_the_peaks(paper, first_cycle):
    """Stronger competition lowers the first peak of both species, and softens the crash."""
    (H_a, P_a), (H_b, P_b) = first_cycle
    return Evidence(
        [H_b.max() < H_a.max(), P_b.max() < P_a.max(), H_b[2:].min() > H_a[2:].min()],
        f"hosts peak at {H_a.max():.2f} and {H_b.max():.2f}, "
        f"parasitoids at {P_a.max():.2f} and {P_b.max():.2f}",
    )
