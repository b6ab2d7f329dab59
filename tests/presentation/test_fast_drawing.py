"""The explorers' short cuts give the picture that Matplotlib and Pillow would."""

import io

import numpy as np
import pytest
from PIL import Image
from scipy.ndimage import binary_dilation

from parasitoids.presentation import panels
from parasitoids.presentation.widgets.fast_drawing import AxisPainter, quick_png


def ink(renderer):
    return np.asarray(renderer.buffer_rgba())[..., 3] > 60


@pytest.mark.parametrize(
    "looks",
    [
        dict(xlim=(0, 40), ylim=(-1, 1)),
        dict(xscale="log", yscale="log", xlim=(1e-12, 1e3), ylim=(1.2e-7, 1.3e-7)),
        dict(xticks=[0, 1], xticklabels=["P alone", "$x^2$"], ylim=(5, 0)),
        dict(ylim=(1e9, 1e9 + 1)),
    ],
)
def test_stamped_axes_match_drawn_ones(looks):
    figure, ax = panels("", xlabel="generation", ylabel="density", **looks)
    figure.canvas.draw()
    renderer = figure.canvas.get_renderer()
    painter = AxisPainter(renderer)
    for axis in (ax.xaxis, ax.yaxis) * 2:  # the second time, from stamps that were kept
        renderer.clear()
        axis.draw(renderer)
        drawn = ink(renderer)
        renderer.clear()
        painter.draw(axis)
        stamped = ink(renderer)
        assert drawn.sum() > 100
        for one, other in [(drawn, stamped), (stamped, drawn)]:
            assert not np.any(one & ~binary_dilation(other, iterations=2))


def test_the_png_holds_every_pixel():
    figure, ax = panels("A title")
    ax.imshow(np.random.default_rng(1).random((9, 9)))
    figure.canvas.draw()
    picture = quick_png(figure.canvas.get_renderer())
    Image.open(io.BytesIO(picture)).verify()
    assert np.array_equal(Image.open(io.BytesIO(picture)), figure.canvas.buffer_rgba())
