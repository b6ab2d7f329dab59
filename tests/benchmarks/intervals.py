"""How often the patch analysis is right about surveys whose truth is known. It takes minutes.

In the first four designs CV² is 1 exactly, which is the hardest case: any firm verdict is then too
firm. Give the names of some designs to run only those.
"""

import sys

import numpy as np

import parasitoids
from parasitoids import InputError
from parasitoids.fitting import read_patches

paper = parasitoids.load("hassell_1991")
MU, SURVEYS = 0.5, 80
DESIGNS = {  # the hosts in each patch, the hazard at the mean density, and CV²
    "sparse": (lambda rng: rng.geometric(1 / 1.7, 3000), 0.08, 1),
    "12 patches": (lambda rng: 1 + rng.negative_binomial(1.5, 0.08, 12), 0.7, 1),
    "30 patches": (lambda rng: 1 + rng.negative_binomial(1.5, 0.08, 30), 0.7, 1),
    "1,000 patches": (lambda rng: 1 + rng.negative_binomial(1.5, 0.08, 1000), 0.7, 1),
    "60 even patches": (lambda rng: 1 + rng.negative_binomial(1.5, 0.08, 60), 0.7, 0.4),
    "60 uneven patches": (lambda rng: 1 + rng.negative_binomial(1.5, 0.08, 60), 0.7, 2.5),
}


def trial(rng, draw_hosts, m, cv2):
    hosts = draw_hosts(rng)
    dependent = paper.dependent_part(hosts / hosts.mean(), np.ones(hosts.size), MU)
    sigma2 = (1 + cv2) / (1 + dependent) - 1
    hazard = m * (hosts / hosts.mean()) ** MU * rng.gamma(1 / sigma2, sigma2, hosts.size)
    rows = zip(hosts, rng.binomial(hosts, -np.expm1(-hazard)), strict=True)
    table = "\n".join(["hosts,parasitised", *(f"{n},{y}" for n, y in rows)])
    try:
        fit = paper.fit_survey(read_patches(("survey", table.encode())), 200, rng.integers(2**32))
    except InputError:  # nobody was parasitised, say
        return trial(rng, draw_hosts, m, cv2)
    found = {}
    for name, truth in {"cv2": cv2, "mu": MU, "sigma2": sigma2}.items():
        low, high = fit[f"{name}_interval"]
        found[f"{name} covered"] = low <= truth <= high
    found["firm verdict"] = fit["verdict"] != "the data cannot tell"
    found["said to fit badly"] = fit["fit_check"]["p"] < 0.05
    found["no caution"] = not fit["cautions"]
    return found


if __name__ == "__main__":
    for seed, (design, settings) in enumerate(DESIGNS.items()):
        if sys.argv[1:] and design not in sys.argv:
            continue
        rng = np.random.default_rng(seed)
        trials = [trial(rng, *settings) for _ in range(SURVEYS)]
        counts = ", ".join(f"{name} {sum(t[name] for t in trials)}" for name in trials[0])
        print(f"{design}, of {SURVEYS}: {counts}", flush=True)
