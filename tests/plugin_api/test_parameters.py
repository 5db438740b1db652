from functools import partial
from typing import Annotated, Literal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from eegbench import InputError, Method
from eegbench.cache.keys import source_digest
from eegbench.plugin_api.configured import ConfiguredSpec, Package
from eegbench.plugin_api.parameters import split_name


def build(
    data,
    *,
    count: int = 1,
    rate: "float | None" = None,
    flag: bool = False,
    side: Literal["left", "right"] = "left",
    sides: tuple[Literal["left", "right"], ...] = ("left",),
    band: tuple[float, float] = (8.0, 30.0),
    noted: Annotated[int, "a note"] = 1,
    bare=(1, 2),
    nothing=None,
    listed: list[int] | None = None,
): ...


def choose(text, function=build):
    return ConfiguredSpec(Method("m", function), Package("p", "p", "1"), "m").with_params(
        split_name(text)[1]
    )


@pytest.mark.parametrize(
    ("text", "values", "canonical"),
    [
        ("m[ side = RIGHT , count=2, ]", {"side": "right", "count": 2}, "m[count=2,side=right]"),
        ("m[count=1,rate=None]", {"count": 1, "rate": None}, "m"),
        ("m[rate=1e2,flag=yes]", {"rate": 100.0, "flag": True}, "m[flag=true,rate=100]"),
        ("m[sides=right+left+right]", {"sides": ("left", "right")}, "m[sides=left+right]"),
        ("m[band=8.0+30.0]", {"band": (8.0, 30.0)}, "m"),
        ("m[bare=3+4+5,noted=7]", {"bare": (3, 4, 5), "noted": 7}, "m[bare=3+4+5,noted=7]"),
    ],
)
def test_values_are_typed_and_have_one_spelling(text, values, canonical):
    assert (choose(text).given, str(choose(text))) == (values, canonical)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("m[cont=2]", "Did you mean 'count'"),
        ("m[count=2.5]", "Give a whole number"),
        ("m[rate=nan]", "Give a number, or none"),
        ("m[rate=0,5]", "is not param=value"),
        ("m[side=rigth]", "Did you mean 'right'"),
        ("m[band=8]", "Give 2 values joined by"),
        ("m[band=1+2+3]", "Give 2 values joined by"),
        ("m[count=1,count=2]", "sets count twice"),
        ("m[count=1", "unmatched bracket"),
        ("m[nothing=5]", "cannot be set in brackets"),
        ("m[listed=1+2]", "cannot be set in brackets"),
    ],
)
def test_a_bad_value_is_refused_and_never_passed_on_as_text(text, message):
    with pytest.raises(InputError, match=message):
        choose(text)


@given(count=st.integers(), rate=st.none() | st.floats(allow_nan=False, allow_infinity=False))
def test_the_canonical_form_reads_back(count, rate):
    choice = choose("m").with_params({"count": count, "rate": rate})
    assert choose(str(choice)).values == choice.values


def test_a_callable_objects_annotations_are_read():
    class Builder:
        def __call__(self, first, data, side: "Literal['a', 'b']" = "a"): ...

    assert choose("m[side=B]", partial(Builder(), 1)).given == {"side": "b"}


def test_a_digest_follows_names_and_content_but_not_what_tools_leave(tmp_path):
    (tmp_path / "a.py").write_text("x = 1\n")
    first = source_digest(tmp_path)
    (tmp_path / "__pycache__").mkdir()
    (tmp_path / "__pycache__" / "a.pyc").write_text("compiled")
    (tmp_path / ".a.py.swp").write_text("edited")
    assert source_digest(tmp_path) == first
    (tmp_path / "a.py").rename(tmp_path / "b.py")
    renamed = source_digest(tmp_path)
    (tmp_path / "weights.bin").write_bytes(b"\0")
    assert len({first, renamed, source_digest(tmp_path)}) == 3
