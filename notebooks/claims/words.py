"""What the papers' vague words mean here: one meaning each, for all five papers.

A claim that holds at the word's meaning is reproduced. One that fails there, but holds if the word
is taken a fifth more kindly, depends. So each word below comes with a stricter and a looser value,
and a claim asks for all three through `assuming`: its table then shows how close the result is.
Where only the stricter value would fail, the claim asks for `once(WORD)`, and gives its figure.

"Most" needs no such care, since it means more than half. Nor do "more", "less" and "never".
"""

import numpy as np


def _meanings(word, form, values):
    return {f"“{word}” as {form.format(value)}": value for value in values}


def once(word):
    """The word's own meaning, without the stricter and the looser."""
    label = list(word)[1]
    return {label: word[label]}


# Shares of the cases that the sentence is about.
# Also "usually", "mostly", "largely", "tends to", "a good guide".
GENERALLY = _meanings("generally", "{:.0%} of cases", [0.70, 0.75, 0.80])
# Also "essentially", "virtually", "nearly always". "Rarely" and "almost none" are what is left.
ALMOST_ALL = _meanings("almost all", "{:.0%}", [0.88, 0.90, 0.92])

# Limits on `difference` or `mismatch`.
# Also "much like", "about", "roughly", "approximately".
SIMILAR = _meanings("similar", "within {:.0%}", [0.16, 0.20, 0.24])
# Also "little", "hardly", "very similar", "essentially identical".
SLIGHT = _meanings("slight", "within {:.0%}", [0.08, 0.10, 0.12])

# The least ratio of the larger to the smaller. Also "far", "greatly", "markedly".
MUCH = _meanings("much", "{:g} times", [1.4, 1.5, 1.6])


def difference(one, other):
    """How far apart two numbers are, as a share of the larger."""
    larger = np.maximum(np.abs(one), np.abs(other))
    return np.abs(np.subtract(one, other)) / np.where(larger > 0, larger, 1)


def mismatch(one, other):
    """How unlike two regions are: the share of their joint area that only one of them covers.

    Ground outside both does not count, or any two small regions would be alike. Compare the part
    of a diagram that the sentence is about, and show that a pair which the paper calls different
    fails the same test.
    """
    either = np.sum(one | other)
    if either == 0:
        raise ValueError("both regions are empty, so there is nothing to compare")
    return np.sum(one ^ other) / either
