"""Whether two drawings of a figure show the same, although processors round differently."""

import io

import numpy as np
from PIL import Image

# Rounding changes the shade of an edge a little. A changed digit turns about twenty pixels.
_FAINT, _CLEAR = 8, 32  # differences of colour, out of 255
_MOST_FAINT, _MOST_CLEAR = 200, 5  # pixels that may differ by more than each
# Chaos puts every dot elsewhere, so such pictures are compared out of focus.
_BLOCK = 64  # pixels along the side of a square that is averaged


def _differences(one: bytes, other: bytes, block: int = 1) -> np.ndarray | None:
    """The largest difference of red, green or blue in each block, if they can be compared."""
    images = [Image.open(io.BytesIO(png)) for png in (one, other)]
    if images[0].size != images[1].size or any(image.is_animated for image in images):
        return None
    first, second = (np.asarray(image.convert("RGB").reduce(block), int) for image in images)
    return np.abs(first - second).max(axis=-1)


def same_picture(one: bytes, other: bytes) -> bool:
    gaps = _differences(one, other)
    if gaps is None:
        return one == other
    return bool((gaps > _CLEAR).sum() <= _MOST_CLEAR and (gaps > _FAINT).sum() <= _MOST_FAINT)


def same_out_of_focus(one: bytes, other: bytes) -> bool:
    gaps = _differences(one, other, _BLOCK)
    return gaps is not None and bool(gaps.max() <= _CLEAR)
