"""The two analyses of a user's table: right values, and cautions wherever a verdict is shown."""

import html

import numpy as np
import pytest
from conftest import ROOT, command, load, results, rows, scenario

from parasitoids.fitting import read_growth, read_patches
from parasitoids.presentation import add_cautions, panels

CASES = ROOT / "tests/cases"


@pytest.fixture(scope="module")
def paper():
    return load("hassell_1991")


def table(header, *columns):
    lines = [",".join(map(str, row)) for row in zip(*columns, strict=True)]
    return "t", "\n".join([header, *lines]).encode()


def fitted(paper, hosts, parasitised):
    return paper.fit_survey(read_patches(table("hosts,parasitised", hosts, parasitised)), 20)


def cautioned(fit, words):
    return any(words in caution for caution in fit["cautions"])


@pytest.mark.parametrize(
    ("name", "layout", "expected"),
    [
        ("subtotals.csv", {}, {"cv2": 1.65}),
        ("filtered_rows.xlsx", {}, {"cv2": 0}),
        ("one_row_per_host.csv", {"patch_column": "plant"}, {"cv2": 0, "mu": 0}),
        (
            "emerged.csv",
            {"unparasitised_column": "moths", "parasitised_column": "wasps"},
            {"cv2": 0.19, "mu": -0.8},
        ),
    ],
)
def test_right_values(paper, name, layout, expected):
    fit = paper.fit_patches(*read_patches(CASES / name, **layout).columns, 0)
    assert {key: fit[key] for key in expected} == pytest.approx(expected, abs=0.006)


def test_years_that_pool_to_a_wrong_verdict(paper):
    pooled = paper.fit_survey(read_patches(CASES / "three_years.csv"), 20)
    assert pooled["cv2"] > 1 and cautioned(pooled, "pooled: by column 'year'")
    fit = paper.fit_survey(read_patches(CASES / "three_years.csv", group_column="year"), 20)
    assert [group["group"] for group in fit["groups"]] == ["2020", "2021", "2022"]
    assert all(group["cv2"] < 1 for group in fit["groups"])
    assert not any(group["verdict"].startswith("uneven") for group in fit["groups"])


def test_a_small_group_does_not_stop_the_others(tmp_path):
    (tmp_path / "t.csv").write_text((CASES / "two_years.csv").read_text() + "2033,1,9,2\n")
    found = scenario("hassell_1991", data=tmp_path / "t.csv", group_column="year", resamples=20)
    *years, small = found["fit"]["groups"]
    assert [year["cv2"] for year in years] == pytest.approx([0, 0], abs=0.005)
    assert (small["group"], small["verdict"]) == ("2033", "not fitted")
    assert "2033" in found["data_summary"] and "too few" in found["data_summary"]


def test_density_apart_from_the_number_dissected(paper):
    rng = np.random.default_rng(1)
    density = rng.gamma(2, 50, 400)
    parasitised = rng.binomial(20, -np.expm1(-0.5 * density / density.mean()))
    source = table("d,hosts,parasitised", density, [20] * 400, parasitised)
    fit = paper.fit_survey(read_patches(source, density_column="d"), 20)
    assert fit["mu"] == pytest.approx(1, abs=0.1) and fit["cv2"] == pytest.approx(1 / 3, abs=0.1)


@pytest.mark.parametrize(("mu", "m"), [(-1.2, 1), (1.8, 4)])
def test_the_rule_can_promise_too_much_for_either_response(paper, mu, m):
    hosts = 10 * paper.simulate_patches(np.random.default_rng(1), 100)[0]
    parasitised = np.round(hosts * -np.expm1(-m * (hosts / hosts.mean()) ** mu))
    fit = fitted(paper, hosts, parasitised)
    assert fit["cv2"] > 1 and cautioned(fit, "itself unstable")
    risk = paper.model_III(
        paper.per_host(hosts), lambda n: n ** fit["mu"], paper.gamma(fit["sigma2"])
    )
    system = paper.settle(risk, lam=hosts.sum() / (hosts - parasitised).sum())
    assert fit["condition_2a"] == pytest.approx(system.stability.radius**2, rel=1e-4)


def test_the_rule_can_ask_too_much(paper):
    hosts = 20 + np.arange(100) // 3
    attacked = -np.expm1(-2 * (hosts / hosts.mean()) ** 5)
    fit = fitted(paper, hosts, np.round(hosts * attacked))
    assert fit["cv2"] < 1 and cautioned(fit, "fitted model is stable")


def test_condition_2a_is_equation_4_when_density_plays_no_part(paper):
    rng = np.random.default_rng(1)
    fit = fitted(paper, [30] * 60, rng.binomial(30, -np.expm1(-rng.gamma(0.5, 2, 60))))
    alpha, lam = 1 / fit["sigma2"], 1 / (1 - fit["parasitism"])
    assert fit["condition_2a"] == pytest.approx(alpha * (1 - lam ** (-1 / alpha)) / (1 - 1 / lam))
    assert fit["model_stable"] and not cautioned(fit, "fitted model")


@pytest.mark.parametrize(("mu", "low", "high"), [(1, 0.99, 1.01), (0.2, 0.98, 1.02)])
def test_the_approximation_is_close_for_a_straight_or_a_weak_response(paper, mu, low, high):
    hosts, parasitised = paper.simulate_patches(np.random.default_rng(1), 300, 0.7, mu, 0.5)
    fit = fitted(paper, hosts, parasitised)
    mean = np.average(hosts, weights=hosts)
    assert fit["v2"] == pytest.approx(np.average((hosts / mean - 1) ** 2, weights=hosts))
    assert low < fit["c_i"] * fit["c_d"] / (1 + fit["cv2"]) < high
    assert not cautioned(fit, "fits badly")


def test_a_hump_and_a_refuge_fit_badly(paper):
    rng = np.random.default_rng(1)
    hosts = rng.integers(5, 60, 100)
    hump = rng.binomial(hosts, 0.1 + 0.6 * np.exp(-(((hosts - 25) / 10) ** 2)))
    refuge = rng.binomial(hosts, 0.6 * (rng.random(100) < 0.5))
    assert cautioned(fitted(paper, hosts, hump), "fits badly: it misses the trend")
    assert cautioned(fitted(paper, hosts, refuge), "fits badly: it misses the spread")


def test_a_caution_reaches_the_terminal_the_page_and_the_results(tmp_path):
    line = ["-p", "data", CASES / "inverse.csv", "-p", "resamples", 20, "--out", tmp_path]
    done = command("run", "hassell_1991", "--scenario-only", "--html", *line)
    folder = tmp_path / "hassell_1991"
    cautions = results(folder)["scenario"]["fit"]["cautions"]
    page = (folder / "report.html").read_text("utf-8").partition("<h2>Scenario")[0]
    assert "inverse density dependence" in " ".join(cautions)
    assert all(caution in done.stdout and caution in page for caution in cautions)
    assert done.stdout.startswith("hassell_1991: data: Read rows 2 to 25") and "C_D" in done.stdout
    for words in ["hosts from 'hosts'", "Verdict: uneven enough", "a specialist parasitoid"]:
        assert words in done.stdout and words in html.unescape(page)
    assert "scenario:" not in done.stdout


def test_cautions_fit_inside_their_figure():
    cautions = ["It costs $5 and $6 to doubt this. " * 9] * 14
    figure = add_cautions(panels("A verdict")[0], cautions, "Read 8 patches.")
    figure.canvas.draw()
    words = figure.texts[-1]
    assert words.get_text().startswith("Read 8 patches.") and "2 more cautions" in words.get_text()
    assert figure.bbox.contains(*words.get_window_extent().max)
    assert words.get_window_extent().y1 < figure.axes[0].bbox.y0


def test_growth_in_groups_and_parameters_that_are_not_identified(tmp_path):
    found = scenario("lane_2002", model="one", data=CASES / "unidentified.csv", resamples=20)
    assert "not identified" in found["data_summary"] and len(found["fit"]) == 4
    assert "not identified" in found["fit_cautions"][0]

    N = np.repeat([5, 10, 20, 40, 60, 80], 2)
    final = [N * np.exp(2 * (1 - N / K)) * np.tile([0.99, 1.01], 6) for K in (30, 50)]
    foods = ["bran"] * 12 + ["oats"] * 12 + ["rye"]
    source = table("food,density,final", foods, [*N, *N, 5], [*final[0], *final[1], 9])
    (tmp_path / "t.csv").write_bytes(source[1])
    values = {"data": tmp_path / "t.csv", "group_column": "food", "resamples": 20}
    line = [word for pair in values.items() for word in ("-p", *pair)]
    command("run", "lane_2002", "--scenario-only", "-p", "model", "one", *line, "--out", tmp_path)
    bran, oats, rye = results(tmp_path / "lane_2002")["scenario"]["fit"]["groups"]
    (numbers,) = tmp_path.rglob("data.csv")
    assert {"data: bran", "ricker: oats"} <= {row["series"] for row in rows(numbers)}
    assert [g["curves"][1]["K"] for g in (bran, oats)] == pytest.approx([30, 50], rel=1e-3)
    assert (rye["group"], rye["verdict"]) == ("rye", "not fitted")
    assert bran["curves"][0]["lack_of_fit_p"] < 0.01 < bran["curves"][1]["lack_of_fit_p"]


def test_an_allee_effect_fits_no_curve():
    N = np.repeat([2, 5, 10, 20, 40, 80], 3)
    g = N / 3 * np.exp(-N / 15) * np.tile([0.95, 1, 1.05], 6)
    (fit,) = load("lane_2002").fit_rearings(read_growth(table("N,growth", N, g), "N"), 20)
    assert cautioned(fit, "fits badly")
