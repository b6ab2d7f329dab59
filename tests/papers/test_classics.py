"""The second lesson: each model against algebra or a plain loop, and the lattice and its films."""

import io
import math
from itertools import product

import numpy as np
import pytest
from conftest import load, scenario
from PIL import Image, ImageSequence
from scipy.optimize import brentq

from parasitoids import InputError
from parasitoids import presentation as draw
from parasitoids.notebooks import Notebook
from parasitoids.numerics import disperse, find_equilibria, on_lattice, trajectory

LAM = np.array([1.3, 2.0, 4.0])[:, None]
DETERMINANT = LAM * np.log(LAM) / (LAM - 1)  # of Nicholson and Bailey's Jacobian


@pytest.fixture(scope="module")
def lesson():
    return load("classics")


def test_a_safe_share_is_stable_in_a_band_that_ends_at_one_over_lambda(lesson):
    share = np.linspace(0.005, 0.895, 90)
    found = lesson.at_rest(lesson.refuge, lam=LAM, share=share, number=0).stability
    exists = share < 1 / LAM
    assert ((found.kind != "none") == exists).all()
    missed = np.where(exists, (1 / LAM - share) / (1 - share), 1)  # of the exposed hosts
    determinant = -(LAM**2) * (1 - share) * missed * np.log(missed) / (LAM - 1)
    assert (found.stable == exists & (determinant < 1)).all()
    assert (np.diff(found.stable.sum(axis=1)) < 0).all() and found.stable.any(axis=1).all()


def test_a_small_share_gives_lasting_cycles(lesson):
    small = lesson.at_rest(lesson.refuge, lam=2, share=0.15, number=0)
    late = small.trajectory(1000).states[0, 900:]
    assert late.size == 101 and 1 < late.min() < late.max() / 3


def test_a_safe_number_has_no_upper_limit(lesson):
    def number(x):  # at the equilibrium with aP = x, where H = 2P
        return 40 * x - 20 * x / (1 - math.exp(-x))

    for safe in (20, 35, 500):
        found = lesson.at_rest(lesson.refuge, lam=2, share=0, number=safe)
        x = brentq(lambda x, safe=safe: number(x) - safe, 0.1, 100)
        assert found.equilibrium == pytest.approx([40 * x, 20 * x]) and found.stability.stable


@pytest.mark.parametrize(
    ("model", "values"),
    [
        ("type_2", dict(handling=np.array([0, 0.1, 0.5]))),
        ("type_3", dict(half=np.array([1, 20, 500]))),
        ("type_3", dict(half=np.array([1, 20, 500]), handling=0.3)),
    ],
)
def test_no_functional_response_is_stable(lesson, model, values):
    found = lesson.system(model, lam=LAM, **values)
    assert np.linalg.det(found.jacobian) / DETERMINANT == pytest.approx(np.ones((3, 3)))
    assert (found.simulated_growth() > 1.05).all()


def test_interference_is_stable_above_its_threshold(lesson):
    m = np.linspace(0, 0.8, 41)
    found = lesson.at_rest(lesson.interference, lam=LAM, m=m)
    assert np.linalg.det(found.jacobian) == pytest.approx((1 - m) * DETERMINANT)
    assert (found.stability.stable == (m > 1 - 1 / DETERMINANT)).all()


@pytest.mark.parametrize(("enemies", "count"), [(10, 1), (20, 3), (80, 3), (100, 1)])
def test_the_generalists_equilibria_are_the_roots_of_a_cubic(lesson, enemies, count):
    cubic = math.log(2) * np.poly1d([-1 / 500, 1]) * np.poly1d([1, 0, 100])
    roots = (np.poly1d(cubic) - np.poly1d([enemies, 0])).roots
    roots = np.sort(roots[np.isreal(roots)].real)
    values = dict(lam=2, enemies=enemies)
    assert len(roots) == count
    assert np.ravel(find_equilibria(lesson.generalist, [3], values)) == pytest.approx(roots)
    either_side = roots[count // 2] * np.array([0.99, 1.01])
    ends = trajectory(lesson.generalist, [either_side], values, 400).states[0, -1]
    assert ends.filled() == pytest.approx(roots[[0, -1]])


def test_a_hyperparasitoid_raises_the_host_and_leaves_the_parasitoid(lesson):
    b = np.array([0.02, 0.033, 0.034, 0.1, 0.15])
    found = lesson.at_rest(lesson.hyperparasitoid, lam=2, k=0.5, b=b)
    invades = 30 * b > 1
    assert (found.stability.stable == invades).all()
    hosts = np.where(invades, 60 * (60 * b - 1), 60)  # k = 1/2 makes the equations quadratic
    assert found.equilibrium[0, invades] == pytest.approx(hosts[invades])
    run = trajectory(found.step, (60, 30, 1), found.params, 3000, extinction=0)
    assert run.states[:2, -1].filled() == pytest.approx(np.array([hosts, [30] * 5]), rel=1e-4)


@pytest.mark.parametrize("harm", [0, 1])
def test_timing_decides_whether_a_spray_raises_the_pest(lesson, harm):
    left = np.linspace(0.95, 0.3, 14)
    before, after = (
        lesson.system(model, lam=4, k=0.5, kill=1 - left, harm=harm)
        for model in ("spray_before", "spray_after")
    )
    assert before.equilibrium[0] == pytest.approx(40 * (4 * left + 1) * left ** (1 - harm))
    assert after.equilibrium[0] == pytest.approx(before.equilibrium[0] / left)
    sprayed = trajectory(after.step, (200, 150), after.params, 1000).states[0, -1]
    assert ((sprayed > 200) == bool(harm)).all() and (before.equilibrium[0] < 200).all()


@pytest.mark.parametrize("edges", ["closed", "open", "joined"])
def test_dispersal_agrees_with_a_loop_over_patches(edges):
    densities, leaving = np.random.default_rng(1).uniform(0, 1, (2, 4, 5))
    expected = densities * (1 - leaving)
    for row, column, down, across in product(range(4), range(5), (-1, 0, 1), (-1, 0, 1)):
        aim = np.array([row + down, column + across])
        lands = aim % (4, 5) if edges == "joined" else aim.clip(0, (3, 4))
        if (down or across) and (edges != "open" or (lands == aim).all()):
            expected[*lands] += densities[row, column] * leaving[row, column] / 8
    assert disperse(densities, leaving, edges) == pytest.approx(expected)


def test_a_ripple_grows_as_its_eigenvalues_say(lesson):
    patch = lesson.at_rest(lesson.nicholson_bailey, lam=2)
    ripple = np.cos(3 * np.pi * (np.arange(12) + 0.5) / 12) * np.ones((7, 1))
    start = [patch.equilibrium[0] + 1e-6 * ripple, patch.equilibrium[1]]
    run = on_lattice(patch.step, start, patch.params, 10, leaving=(0.2, 0.9))
    around = (3 * (1 + 2 * np.cos(3 * np.pi / 12)) - 1) / 8
    once = np.diag(1 - np.array([0.2, 0.9]) * (1 - around)) @ patch.jacobian
    expected = np.linalg.matrix_power(once, 10)[:, :1, None] * ripple
    found = (run.maps[:, -1] - patch.equilibrium[:, None, None]) / 1e-6
    assert found == pytest.approx(expected, abs=1e-5)


def test_patches_that_begin_alike_crash_as_one(lesson):
    step, values = lesson.nicholson_bailey, dict(lam=2)
    alone = trajectory(step, (25, 12), values, 100, extinction=1e-6)
    run = on_lattice(step, (np.full((9, 9), 25), 12), values, 100, leaving=(1, 1), extinction=1e-6)
    assert (run.means.fate, run.means.lasted) == ("dies out", alone.lasted)
    assert run.maps[:, :, 4, 4] == pytest.approx(alone.states, rel=1e-6)


def test_a_lattice_takes_plain_python_and_three_species(lesson):
    def chain(H, P, Q, lam, k, b):
        if H <= 0:
            return 0, 0, 0
        H_next = lam * H * math.pow(1 + 0.05 * P / k, -k)
        H -= H_next / lam
        return H_next, H * (1 + b * Q / k) ** -k, H * max(0, 1 - (1 + b * Q / k) ** -k)

    start = np.random.default_rng(1).uniform(0, 50, (3, 6, 5))
    values = dict(lam=np.linspace(1.5, 3, 5), k=0.5, b=0.1)
    plain, fast = (
        on_lattice(step, start, values, 12, leaving=(0.1, 0.5, 0.9), keep=5).maps
        for step in (chain, lesson.hyperparasitoid)
    )
    assert plain.shape == (3, 5, 6, 5) and plain == pytest.approx(fast)


def test_replicates_end_as_they_would_alone(lesson):
    start = np.random.default_rng(1).uniform(0, 40, (2, 4, 3, 3))

    def lasted(start):
        run = on_lattice(lesson.nicholson_bailey, start, dict(lam=2), 200, leaving=(0.5, 0.5))
        return run.means.lasted

    assert lasted(start).tolist() == [lasted(start[:, i]) for i in range(4)]
    assert len(set(lasted(start))) > 1


@pytest.mark.parametrize(
    ("change", "advice"),
    [
        (dict(leaving=0.5), "one share for each of the 2 species"),
        (dict(leaving=(20, 90)), "from 0 to 1"),
        (dict(start=(30, 15)), "a map of each species"),
        (dict(edges="close"), "did you mean 'closed'"),
        (dict(step=lambda H, P: (H - 2 * np.eye(3), P)), "negative density in generation 1"),
    ],
)
def test_a_lattice_that_cannot_run_gets_one_line(change, advice):
    sound = dict(step=lambda H, P: (H, P), start=np.ones((2, 3, 3)), leaving=(0.5, 0.5))
    with pytest.raises(InputError, match=advice):
        on_lattice(params={}, generations=5, **sound | change)


def test_spirals_keep_time_chaos_forgets_and_the_frozen_pattern_stays(lesson):
    patch = lesson.at_rest(lesson.nicholson_bailey, lam=2)

    def go_on(start, leaving):
        run = on_lattice(patch.step, start, patch.params, 500, leaving=leaving, keep=200)
        return np.log(run.maps[0])

    def likeness(hosts, lag):
        return np.corrcoef(hosts[lag:].ravel(), hosts[:-lag].ravel())[0, 1]

    pairs = (1, 0.9), (0.2, 0.9), (0.05, 1)
    starts = [lesson.landscape(patch, 100, *pair, 500).maps[:, -1] for pair in pairs]
    spirals, chaos, frozen = map(go_on, starts, pairs)
    assert max(likeness(spirals, lag) for lag in range(30, 42)) > 0.5
    assert max(likeness(chaos, lag) for lag in range(30, 42)) < 0.3
    assert np.abs(go_on(starts[1] * (1 + 1e-6), pairs[1])[-1] - chaos[-1]).mean() > 0.5
    assert np.mean(np.ptp(frozen, axis=0) < 0.05) > 0.9 and frozen[-1].std() > 1


def test_larger_lattices_last_longer(lesson):
    patch = lesson.at_rest(lesson.nicholson_bailey, lam=2)
    runs = (lesson.landscape(patch, side, 0.2, 0.9, 300, 2, [20]) for side in (3, 10, 25))
    small, middling, large = (np.mean(run.means.fate == "persists") for run in runs)
    assert small == 0 < middling < large and large >= 0.9


def test_the_film_shows_each_generation_in_its_place():
    start = np.ones((1, 4, 4))
    start[0, 0, 3] = 100
    run = on_lattice(lambda H: 10 * H, start, {}, 2, leaving=[0])
    film = Image.open(io.BytesIO(draw.Animation("", run, limits=(1, 100), rate=10).png()))
    assert (film.n_frames, film.info["duration"], film.info["loop"]) == (3, 100, 0)
    greys = [np.array(frame.convert("L")) for frame in ImageSequence.Iterator(film)]
    corner, elsewhere = np.transpose([(grey[60, 300], grey[300, 60]) for grey in greys])
    assert elsewhere[0] < elsewhere[1] < elsewhere[2] and (corner == elsewhere[2]).all()


def test_the_lattice_explorer_follows_its_controls(lesson):
    (source,) = (c.source for c in Notebook.find("classics").cells if "LatticeExplorer" in c.source)
    exec(source.replace("draw.Lattice", "shown = draw.Lattice"), names := dict(vars(lesson)))
    explorer = names["shown"]
    assert "persist for 400" in explorer.status.value
    explorer.controls["side"].value = 4
    assert "dies out" in explorer.status.value
    explorer.set(model="refuge", share=0.4)
    assert "persist" in explorer.status.value
    assert explorer.controls["handling"].layout.display == "none"
    names["refuge"] = lambda H, P: H
    explorer.set(share=0.3)
    assert "returns 1" in explorer.status.value and explorer.picture.layout.visibility == "hidden"


def test_every_model_runs_as_a_scenario_on_a_lattice():
    for model in Notebook.find("classics").check({})._rules["model"].options:
        found = scenario("classics", model=model, side=3, generations=200)
        assert (found["lattice_fate"] == "persists") == found["stable"], model


def explorer_of(lesson, title):
    (source,) = (c.source for c in Notebook.find("classics").cells if c.source.startswith(title))
    exec(source.replace("\ndraw.", "\nshown = draw."), names := dict(vars(lesson)))
    return names


def test_the_lattice_explorer_starts_where_its_sliders_say(lesson):
    names = explorer_of(lesson, "# Explore the lattice")
    values = names["shown"].presets["Reset"] | {"side": 20, "generations": 5}
    patch = lesson.at_rest(lesson.nicholson_bailey, lam=2)
    usual = lesson.landscape(patch, 20, 0.6, 0.6, 5)
    assert (names["_on_a_map"](**values).maps == usual.maps).all()
    few = names["_on_a_map"](**values | {"first_P": 0.01})
    assert few.means.states[:, 0] == pytest.approx(usual.means.states[:, 0] * [1, 0.01])


@pytest.mark.parametrize(
    ("title", "view", "start", "drawn"),
    [
        ("generalist", "from twelve starts", "100", 2),  # as a logarithm
        ("hyperparasitoid", "when it arrives", "80 20 7", 7),
        ("insecticide", "when spraying begins", "100 5", 0.5),  # of the 200 with no spray
    ],
)
def test_a_view_that_draws_a_run_obeys_the_start(lesson, title, view, start, drawn):
    explorer = explorer_of(lesson, f"# Explore the {title}")["shown"]
    explorer.set(initial=start)
    assert explorer._figure.axes[view].lines[-1].get_ydata()[0] == pytest.approx(drawn)


def test_the_patch_and_the_lattice_start_from_initial():
    found = scenario("classics", model="generalist", initial="30", side=3, generations=200)
    assert found["final"] == pytest.approx([469.27], rel=1e-4)
    assert found["lattice_mean"][0] > 100
    assert "small disturbances" in found["summary"]
    assert scenario("classics", model="generalist", side=3, generations=200)["lattice_mean"][0] < 5


@pytest.mark.parametrize("model", ["generalist", "may", "hyperparasitoid"])
def test_initial_needs_a_density_for_each_species(lesson, model):
    species = len(lesson.system(**vars(lesson.given) | {"model": model}).equilibrium)
    Notebook.find("classics").check({"model": model, "initial": [5] * species})
    with pytest.raises(InputError, match=f"{model} has {species}, and you gave {species + 1}"):
        Notebook.find("classics").check({"model": model, "initial": [5] * (species + 1)})


def test_the_first_lessons_scenario_starts_from_initial():
    found = scenario("start_here", initial="30 1", generations=1)
    assert found["final"] == pytest.approx([60 * math.exp(-0.2), 30 * (1 - math.exp(-0.2))])
