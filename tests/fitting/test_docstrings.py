"""The examples in the docstrings of `fitting` are true."""

import doctest

import pytest

from parasitoids import fitting


@pytest.mark.parametrize("function", [fitting.read_growth, fitting.read_patches])
def test_examples(function):
    (example,) = doctest.DocTestFinder().find(function, globs=vars(fitting))
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted and not failed
