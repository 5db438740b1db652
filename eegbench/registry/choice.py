"""An offer with its parameters set."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Generic, TypeVar
from uuid import uuid4

from eegbench.contract.offers import Dataset, Feature, Method, Offer, Protocol
from eegbench.errors import unknown
from eegbench.registry.package import Package
from eegbench.registry.parameters import Parameter, join_name, parameters_of
from eegbench.store.keys import named_files

OfferT = TypeVar("OfferT", bound=Offer)

_FUNCTIONS: dict[type[Offer], str] = {
    Dataset: "read",
    Feature: "compute",
    Protocol: "split",
    Method: "build",
}


@dataclass(frozen=True)
class Choice(Generic[OfferT]):
    """``name`` is the offer's, or the text that a dataset claimed. ``given`` is what was set."""

    offer: OfferT
    package: Package
    name: str
    given: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def of_object(cls, offer: OfferT, name: str = "", key: str | None = None) -> Choice[OfferT]:
        """Choose an offer that no plugin holds. Without a ``key``, nothing cached is its own."""
        name = name or offer.name
        return cls(offer, Package(name, "python", "object", token=key or uuid4().hex), name)

    def __str__(self) -> str:
        """The canonical form: parameters sorted, defaults left out."""
        return join_name(self.name, self.changed)

    @property
    def kind(self) -> type[Offer]:
        """Dataset, Feature, Protocol or Method, even if the offer is of a subclass."""
        return next(kind for kind in _FUNCTIONS if isinstance(self.offer, kind))

    @property
    def function(self) -> Callable[..., Any]:
        function: Callable[..., Any] = getattr(self.offer, _FUNCTIONS[self.kind])
        return function

    @cached_property
    def parameters(self) -> dict[str, Parameter]:
        return parameters_of(self.function)

    @property
    def changed(self) -> dict[str, Any]:
        return {k: v for k, v in self.given.items() if v != self.parameters[k].default}

    @property
    def values(self) -> dict[str, Any]:
        """Every parameter, with the defaults."""
        return {name: self.given.get(name, p.default) for name, p in self.parameters.items()}

    @cached_property
    def files(self) -> list[str]:
        """A digest of each file that a parameter names. A dataset's samples have their own."""
        named = (value for name, value in self.values.items() if not self.parameters[name].choices)
        return [] if self.kind is Dataset else named_files(named)

    @property
    def identity(self) -> list[str]:
        """All that decides what this choice does, for cache keys."""
        return [join_name(self.offer.name, self.values), self.package.fingerprint, *self.files]

    def with_params(self, params: Mapping[str, Any]) -> Choice[OfferT]:
        """Return the choice with more parameters set, each given as text or as a value."""
        given = dict(self.given)
        for name, value in params.items():
            if name not in self.parameters:
                raise unknown(f"{self.name} parameter", name, self.parameters)
            given[name] = self.parameters[name].parse(value, self.name)
        return replace(self, given=given)

    def reset(self, params: Mapping[str, Any]) -> Choice[OfferT]:
        """Return the choice with these parameters alone set."""
        return replace(self, given={}).with_params(params)


def distinct(choices: Iterable[Choice[OfferT]]) -> list[Choice[OfferT]]:
    """Drop repeats, and number the objects that merely have one name."""
    found: dict[str, Choice[OfferT]] = {}
    for choice in choices:
        rival = found.get(str(choice))
        if rival and rival.package != choice.package:
            name, bracket, rest = choice.name.partition("[")
            choice = replace(choice, name=f"{name}-{len(found) + 1}{bracket}{rest}")
        found[str(choice)] = choice
    return list(found.values())
