"""Every public function and class explains its parameters, and has an example that is run."""

import inspect
import re

import pytest

import eegbench


def public(module=eegbench):
    for name in module.__all__:
        value = getattr(module, name)
        if inspect.ismodule(value):
            yield from public(value)
        elif inspect.isfunction(value) or inspect.isclass(value):
            yield pytest.param(value, id=name)


def section(value, *titles):
    parts = re.split(r"^(\w[\w ]*)\n-{3,}\n", inspect.cleandoc(value.__doc__ or ""), flags=re.M)
    return "".join(
        text for title, text in zip(parts[1::2], parts[2::2], strict=True) if title in titles
    )


def described(value):
    entries = re.findall(
        r"^([\w*, ]+?)(?: : .*)?\n +\S", section(value, "Parameters", "Attributes"), re.M
    )
    return {name.strip(" *") for entry in entries for name in entry.split(",")}


def parameters(value):
    if inspect.isclass(value) and issubclass(value, Exception):
        return set()
    return {name for name in inspect.signature(value).parameters if name[0] != "_"} - {"self"}


@pytest.mark.parametrize("value", list(public()))
def test_it_has_a_numpydoc_docstring(value):
    assert parameters(value) - described(value) == set()
    assert ">>> " in section(value, "Examples")
    if inspect.isfunction(value) and inspect.signature(value).return_annotation not in (
        None,
        "None",
    ):
        assert section(value, "Returns", "Yields")
