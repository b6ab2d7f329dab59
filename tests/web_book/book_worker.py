"""Stands in for the book's web worker: Python that can import only what Pyodide would have.

Run it in a folder that holds the unpacked explorers.zip. It answers each line of JSON with another.
"""

import json
import os
import sys

LOADED = {
    "matplotlib": "matplotlib mpl_toolkits numpy PIL contourpy cycler fontTools kiwisolver "
    "packaging pyparsing dateutil pytz six",
    "scipy": "scipy",
}
importable = {"parasitoids", "plain_widgets", "page_explorer", *sys.stdlib_module_names}
importable -= {"ssl", "sqlite3", "lzma", "tkinter", "curses", "pydoc_data"}


class Gate:
    def find_spec(self, name, *_):
        if name.partition(".")[0] not in importable and not name.startswith("_sysconfigdata"):
            raise ModuleNotFoundError(f"Pyodide would not have {name}", name=name)


def serve():
    sys.meta_path.insert(0, Gate())
    sys.path.insert(0, os.getcwd())
    __import__("plain_widgets").install()
    pictures = []
    for request in map(json.loads, sys.stdin):
        pictures.clear()
        if "key" in request:
            for package in request["packages"]:
                importable.update(LOADED[package].split())
            explorer = __import__("page_explorer").PageExplorer(request["key"], pictures.append)
            assert sys.modules["parasitoids"].__file__.startswith(os.getcwd())
            answer = json.loads(explorer.describe())
        else:
            answer = json.loads(explorer.set(json.dumps(request["values"])))
            answer["drawn"] = bool(pictures) and pictures[-1].startswith(b"\x89PNG")
        print(json.dumps(answer), flush=True)


if __name__ == "__main__":
    serve()
