"""Speed beside a baseline measured in the same run. `make bench` runs all; name some to choose."""

import sys

import engines
import interactive
import maps
import whole_runs

BENCHMARKS = {
    function.__name__: function
    for module in (maps, engines, interactive, whole_runs)
    for function in module.BENCHMARKS
}

if __name__ == "__main__":
    for name in sys.argv[1:] or BENCHMARKS:
        BENCHMARKS[name]()
