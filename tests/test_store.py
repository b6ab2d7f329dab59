"""`make figures` stores a figure again when what it shows has changed, and only then."""

import json

import numpy as np
import pytest
import store
from conftest import ROOT, write_notebook

from parasitoids import presentation as draw
from parasitoids.numerics import orbit_diagram
from parasitoids.presentation.style import png


def curve(scale=1.0, title="R = 0.85", colour="#35588F"):
    figure, ax = draw.panels(title, ylim=(-1.2, 1.2))
    x = np.linspace(0, 9, 200)
    ax.fill_between(x, scale * np.sin(x), color=colour)
    return png(figure)


def chaos(start=0.3, highest=3.5):
    figure, ax = draw.panels("Ricker", ylim=(0, 4))
    r = np.linspace(2, highest, 400)
    orbits = orbit_diagram(lambda N, r: N * np.exp(r * (1 - N)), [start], dict(r=r), keep=100)
    draw.plot_orbits(ax, np.linspace(0, 1, r.size), orbits[0])
    return png(figure)


@pytest.fixture
def stored_after(tmp_path, monkeypatch):
    """What is in the repository after a run that drew this picture."""
    monkeypatch.setattr(store, "ROOT", tmp_path)
    for folder in ("figures", "runs/own/figures"):
        (tmp_path / folder).mkdir(parents=True)
    (tmp_path / store.CHAOTIC).write_text('{"own/chaos": ""}')

    def run(name, picture, code=""):
        write_notebook(
            tmp_path / "runs/own/notebook.ipynb", ("plot", f'{code}report.figure("{name}")')
        )
        (tmp_path / f"runs/own/figures/{name}.png").write_bytes(picture)
        store.store_figures("own")
        return (tmp_path / f"figures/own/{name}.png").read_bytes()

    return run


def test_rounding_stores_nothing(stored_after):
    first, rounded = stored_after("curve", curve()), curve(scale=1 + 3e-5)
    assert rounded != first and stored_after("curve", rounded) == first


@pytest.mark.parametrize(
    "change", [dict(title="R = 0.86"), dict(scale=1.01), dict(colour="#35589F")]
)
def test_a_digit_a_moved_line_or_a_colour_is_stored(change, stored_after):
    stored_after("curve", curve())
    assert stored_after("curve", changed := curve(**change)) == changed


def test_chaos_is_stored_again_only_if_its_shape_or_its_code_has_changed(stored_after):
    first, rounded, other = stored_after("chaos", chaos()), chaos(0.3 + 1e-15), chaos(highest=3.1)
    assert not store.same_picture(first, rounded)
    assert stored_after("chaos", rounded, "# A comment\n") == first
    assert stored_after("chaos", rounded, "label = 'new'\n") == rounded
    assert stored_after("chaos", other, "label = 'new'\n") == other


def test_the_stored_chaos_was_drawn_by_todays_code():
    for key, digest in json.loads((ROOT / store.CHAOTIC).read_text()).items():
        paper, name = key.split("/")
        assert store.drawn_by(ROOT / f"notebooks/{paper}.ipynb", name) == digest, "make figures"
