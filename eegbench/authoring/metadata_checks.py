"""Checks of what an offer says about itself."""

from functools import partial
from typing import Any

from eegbench.authoring.verdict import Check, Failed, Skipped
from eegbench.contract.offers import Dataset, Method, Protocol
from eegbench.errors import unknown
from eegbench.registry.choice import Choice
from eegbench.registry.parameters import split_name
from eegbench.registry.registry import Registry


def metadata_checks(choice: Choice[Any], registry: Registry) -> list[Check]:
    return [
        Check("metadata", partial(_metadata, choice, registry), needs=()),
        Check("citation", partial(_citation, choice.offer), needs=()),
    ]


def _metadata(choice: Choice[Any], registry: Registry) -> None:
    offer = choice.offer
    if clash := registry.clash(choice):
        raise Failed(clash)
    if not offer.summary.strip():
        raise Failed("It has no summary. Give one line, which 'eegbench list' shows.")
    for name, parameter in choice.parameters.items():
        if not parameter.is_settable:
            raise Failed(
                f"Users cannot set {name}. Annotate it with bool, int, float, str or a Literal, or "
                "a tuple or union of those; or remove its default."
            )
    if isinstance(offer, Dataset):
        names = [task.name for task in offer.tasks]
        if len(set(names)) < len(names) or not any(task.default for task in offer.tasks):
            raise Failed("Give each task a name of its own, and leave one as a default.")
    if isinstance(offer, Method):
        _references(choice, registry)


def _references(method: Choice[Method], registry: Registry) -> None:
    """A misspelt name here would keep a published figure from ever being shown."""
    offer = method.offer
    for protocol in filter(None, {offer.protocol, *(each.protocol for each in offer.published)}):
        registry.choose(Protocol, protocol)
    for name, values in offer.compare.items():
        for value in values:
            method.reset({name: value})
    installed = {choice.name: choice for choice in registry.all(Dataset)}
    for figure in offer.published:
        method.reset(figure.params)
        if not (figure.protocol or offer.protocol):
            raise Failed("A published figure has no protocol. Name the paper's, as protocol=.")
        name, params = split_name(figure.dataset)
        if name in installed:
            tasks = [task.name for task in installed[name].with_params(params).offer.tasks]
            if figure.task not in tasks:
                raise unknown(f"{name} task", figure.task, tasks)


def _citation(offer: Any) -> None:
    if offer.citation.strip():
        return
    if isinstance(offer, Method) and offer.published:
        raise Failed("It quotes published figures. Say where they are from, as citation=.")
    if isinstance(offer, Dataset) and not (offer.synthetic or offer.claims):
        raise Failed("It offers real recordings. Say whose they are, as citation=.")
    raise Skipped("It has none, and quotes no published figure or data.")
