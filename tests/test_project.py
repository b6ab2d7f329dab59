"""The environment files agree with each other."""

import tomllib

import pytest
import yaml
from conftest import ROOT
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]


def test_conda_gives_python_and_every_package_and_pip_only_the_project():
    *packages, through_pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    assert through_pip == {"pip": ["-e ."]}
    given = {
        canonicalize_name(package.name).removesuffix("-base"): package.specifier
        for package in map(Requirement, packages)
    }
    assert given["python"] == PROJECT["requires-python"] + ",<3.16"
    for wanted in map(Requirement, PROJECT["dependencies"]):
        assert given[canonicalize_name(wanted.name)] == wanted.specifier


def test_kernels_that_stall_are_not_allowed():
    (kernel,) = (r for r in map(Requirement, PROJECT["dependencies"]) if r.name == "ipykernel")
    versions = ["6.29.5", "7.1.0", "7.2.0", "7.3.1", "7.4.0"]
    assert list(kernel.specifier.filter(versions)) == ["6.29.5", "7.4.0"]


@pytest.mark.parametrize(
    ("lock", "extra"),
    [
        ("requirements.lock", "dev"),
        ("tests/benchmarks/requirements.lock", "bench"),
        ("docs/book/requirements.lock", "book"),
    ],
)
@pytest.mark.parametrize("python", ["3.11", "3.13"])
def test_the_lock_pins_everything_that_pyproject_asks_for(lock, extra, python):
    where = {"python_version": python, "python_full_version": python + ".0"}
    pins = {}
    for pin in map(Requirement, (ROOT / lock).read_text().splitlines()):
        (exact,) = pin.specifier
        assert exact.operator == "==" and not pin.url
        if not pin.marker or pin.marker.evaluate(where):
            pins[canonicalize_name(pin.name)] = exact.version
    shared = [] if extra == "book" else PROJECT["dependencies"]  # the book runs no notebook
    for wanted in map(Requirement, shared + PROJECT["optional-dependencies"][extra]):
        assert pins[canonicalize_name(wanted.name)] in wanted.specifier
