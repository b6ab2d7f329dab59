"""The readers and the fits are loaded only when they are used."""

import subprocess
import sys

from book.explorers import recipes
from parasitoids.notebooks import Notebook


def test_the_explorers_in_the_web_book_load_no_reader_and_no_fit():
    for name in ("hassell_1991", "lane_2002"):
        *_, last = recipes(Notebook.find(name)).values()
        code = "\n".join([*last.sources[:-1], "import sys; print(*sys.modules)"])
        loaded = (
            subprocess.check_output([sys.executable, "-"], input=code.encode()).decode().split()
        )
        assert "parasitoids.numerics" in loaded
        assert not {"parasitoids.tables", "parasitoids.fitting"} & set(loaded)
