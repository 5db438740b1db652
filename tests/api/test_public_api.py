import json
import re

import pytest

import eegbench
from tests.api.surface import MANUAL, PINNED, breaks, surface


def test_nothing_that_was_promised_has_changed():
    assert breaks(json.loads(PINNED.read_text()), surface()) == []


@pytest.mark.parametrize(
    ("new", "message"),
    [
        (None, "f is gone"),
        ("b=1 a * c=2", "no longer starts with a, b"),
        ("a * b=1 c=2", "no longer starts with a, b"),
        ("a b=1 * d=2", "has lost c"),
        ("a b=1 * c=3", "another default for c"),
        ("a b * c=2", "another default for b"),
        ("a b=1 * c=2 d", "now requires d"),
    ],
)
def test_a_break_is_noticed(new, message):
    (found,) = breaks({"f": "a b=1 * c=2".split()}, {"f": new.split()} if new else {})
    assert message in found


@pytest.mark.parametrize("new", ["a b=1 d=0 * c=2", "a b=1 * d=0 c=2", "a=0 b=1 c=2"])
def test_an_addition_is_no_break(new):
    assert breaks({"f": "a b=1 * c=2".split()}, {"f": new.split(), "g": ["x"]}) == []


def test_the_manual_has_every_public_name():
    names = [name for name in surface() if name.startswith("eegbench.")]
    words = {name.split()[0].rpartition(".")[2] for name in names}
    assert words - set(re.findall(r"\w+", MANUAL)) == set()
    assert f"`API_VERSION` is {eegbench.API_VERSION}" in MANUAL
