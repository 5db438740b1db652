"""The words that go with a table: its caption, a methods paragraph and the citations."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from eegbench.evaluation.caveats import CAVEATS, UNVERIFIED
from eegbench.evaluation.comparison import ComparisonGroup, MeanScore, remarks_explained
from eegbench.evaluation.results import Result
from eegbench.evaluation.validity import explain_assumptions
from eegbench.plugin_api.registry import Registry
from eegbench.plugin_api.specs import Dataset, Protocol
from eegbench.views.claims import claims_legend
from eegbench.views.methods import listed, processing_sentences
from eegbench.views.scores import legend
from eegbench.views.tables import in_latex, in_markdown
from eegbench.wording import count_noun

_STARTS_A_BLOCK = re.compile(r"^(\d*)([#+=-]|(?<=\d)[.)])")
_REMEDY = re.compile(r" That needs .*")
_OPENING = (
    "Accuracy with its 95% interval. The column Shared names the closest thing that training and "
    "test data have in common."
)
_CLAIMS = (
    "A score counts as above chance for new people if its interval lies above chance. We also "
    "tested whether predictions followed the labels in the recorded subjects, and in each alone "
    "with Holm's correction."
)
_WITHIN_A_DATASET = (
    "Methods were compared by a two-sided paired sign-flip test on one accuracy a subject, with "
    "Holm's correction within each task and protocol."
)
_ACROSS_DATASETS = (
    "Methods were compared within each dataset by a paired sign-flip test on one accuracy a "
    "subject, and the datasets were combined by Stouffer's method, each weighted by the square "
    "root of its number of subjects; p is two-sided, with Holm's correction over the methods."
)
_SHARING = {
    "samples": "shared samples",
    "trial": "shared trials",
    "session": "shared sessions but no trial",
    "subject": "shared subjects but no session",
    "nothing": "shared no subject",
}


def caption(blocks: Sequence[ComparisonGroup], opening: Sequence[str] | None = None) -> str:
    """Return what a reader needs to read the table. ``opening`` explains another layout."""
    means = _means(blocks)
    sentences = list(opening or [_OPENING])
    if any(mean.synthetic for mean in means):
        sentences.append("The data marked synthetic was not recorded.")
    if opening:
        sentences += remarks_explained(blocks)
    else:
        if any(mean.published is not None for mean in means):
            sentences.append("Published figures are quoted from the methods' papers, not measured.")
        sentences += legend(blocks)
    # A wide table does not show how many subjects pass alone, so it does not explain that.
    sentences += claims_legend(replace(m, prevalence=None) if opening else m for m in means)
    if any(mean.selected_on_test for mean in means):
        sentences.append("selected-on-test: Settings were chosen by the test scores themselves.")
    present = {name for mean in means for name in mean.caveats}
    sentences += [f"{name}: {each.meaning}" for name, each in CAVEATS.items() if name in present]
    sentences += explain_assumptions(phrase for mean in means for phrase in mean.assumptions)
    unchecked = (s for mean in means for each in mean.results for s in each.get("unchecked", ()))
    sentences += [_REMEDY.sub("", sentence) for sentence in unchecked]
    return " ".join(dict.fromkeys(sentences))


def methods_section(blocks: Sequence[ComparisonGroup], across_datasets: bool = False) -> str:
    """Return the data and protocols, what was done to the signals, and the statistics."""
    by_data = defaultdict(list)
    for block in blocks:
        first = block[0].mean
        by_data[first.dataset, first.task, first.digest].append(_means([block]))
    # Datasets with the same methods and protocols share a sentence.
    alike = defaultdict(list)
    for by_protocol in by_data.values():
        means = [mean for own in by_protocol for mean in own]
        names = list(dict.fromkeys(mean.plugin for mean in means))
        protocols = "; and ".join(_of_protocol(own, names) for own in by_protocol)
        alike[listed(names), protocols].append(_of_data(means))
    sentences, named = [], ""
    for (methods, protocols), data in alike.items():
        scored = "them" if methods == named and " and " in methods else methods
        also, named = "also " if methods == named else "", methods
        sentences.append(f"We {also}scored {scored} on {listed(data)} {protocols}.")
    sentences += processing_sentences(_means(blocks))
    return " ".join([*sentences, _of_statistics(blocks, across_datasets)])


def citations(results: Iterable[Result], registry: Registry) -> list[str]:
    """Return each citation once, with what it is for."""
    uses: dict[str, dict[str, None]] = defaultdict(dict)
    for result in results:
        stored = result.document.get("citations")
        for what, citation in _looked_up(result, registry) if stored is None else stored.items():
            uses[citation][what] = None
    return [f"{citation} ({', '.join(used)})" for citation, used in uses.items()]


def _looked_up(result: Result, registry: Registry) -> Iterator[tuple[str, str]]:
    """Older results hold the method's citation alone. Only what is installed is consulted."""
    for kind in (Dataset, Protocol):
        word = kind.__name__.lower()
        for configured in registry.all(kind):
            if configured.name == result[word].partition("[")[0] and configured.spec.citation:
                yield f"{word} {configured.name}", configured.spec.citation
    if citation := result.document.get("citation"):
        yield f"method {result['plugin'].partition('[')[0]}", citation


def _of_data(means: Sequence[MeanScore]) -> str:
    first, results = means[0], [result for mean in means for result in mean.results]
    fewest, most = (pick(result["n_trials"] for result in results) for pick in (min, max))
    sizes = [
        count_noun(max(mean.n_subjects for mean in means), "subject"),
        (f"{fewest:,} to " if fewest < most else "") + count_noun(most, "trial"),
        count_noun(len(first.classes), "class"),
    ]
    data = f"the synthetic data {first.dataset}" if first.synthetic else first.dataset
    return f"{data} (task {first.task}: {', '.join(sizes)})"


def _of_protocol(means: Sequence[MeanScore], every: Sequence[str]) -> str:
    def whose(some: Sequence[MeanScore]) -> str:
        return f" for {listed(mean.plugin for mean in some)}" if len(some) < len(means) else ""

    about = [f"{listed(mean.plugin for mean in means)} only"] if len(means) < len(every) else []
    sharing = defaultdict(list)
    for mean in means:
        doubt = "may have " if UNVERIFIED.name in mean.caveats else ""
        sharing[doubt + _SHARING[mean.shared]].append(mean)
    about.append(
        "training and test data " + ", and ".join(w + whose(m) for w, m in sharing.items())
    )
    leaky = [mean for mean in means if not mean.held_out]
    but = f", except{whose(leaky)}" if leaky else ""
    about.append("not held out" if len(leaky) == len(means) else f"held out{but}")
    if chosen := [mean for mean in means if mean.selected_on_test]:
        about.append(f"settings chosen on test scores{whose(chosen)}")
    if caveats := list(dict.fromkeys(name for mean in means for name in mean.caveats)):
        about.append(f"caveats: {', '.join(caveats)}")
    if not all(mean.caveats_checked for mean in means):
        about.append("caveats not checked")
    return f"under the protocol {means[0].protocol} ({'; '.join(about)})"


def _of_statistics(blocks: Sequence[ComparisonGroup], across_datasets: bool) -> str:
    means = _means(blocks)
    results = [result for mean in means for result in mean.results]
    units = listed((f"{result['tally']['unit']}s" for result in results), "or")
    clauses = [
        "Intervals are 95% Wilson intervals, at the sample size that the spread between "
        f"{units} implies"
    ]
    # The seed of predictions that were made elsewhere is not that of their models.
    if fitted := [mean for mean in means if mean.results[0]["package"] != "unknown"]:
        clauses.append(_of_seeds(fitted))
    sentences = [f"{'; '.join(clauses)}."]
    if any(mean.subject_p_values and len(mean.subject_p_values) > 1 for mean in means):
        sentences.append(_CLAIMS)
    if any(len(block) > 1 for block in blocks):
        sentences.append(_ACROSS_DATASETS if across_datasets else _WITHIN_A_DATASET)
    return f"{' '.join(sentences)} We used {_software(results)}."


def _of_seeds(means: Sequence[MeanScore]) -> str:
    seeds = sorted({seed for mean in means for seed in mean.seeds})
    used = f"{'seeds' if len(seeds) > 1 else 'seed'} {listed(map(str, seeds))}"
    if any(mean.seeds != seeds for mean in means):
        used = f"the seeds that each was run with, among {listed(map(str, seeds))}"
    is_averaged = any(mean.spread for mean in means)
    return f"scores and bounds are means over {used}" if is_averaged else f"scores are from {used}"


def _software(results: Sequence[Result]) -> str:
    """Name the versions that made the results, which need not be the one that is running."""
    own: set[tuple[str, str]] = set()
    for result in results:
        versions = {result["package"]: result["package_version"]}
        versions["eegbench"] = result.get("eegbench_version", versions.get("eegbench", "unknown"))
        own |= versions.items()
    known = sorted(pair for pair in own if pair[1] not in ("unknown", "file", "object"))
    names = [f"{package} {version}" for package, version in known]
    return listed((["eegbench"] if "eegbench" not in dict(known) else []) + names)


def _means(blocks: Sequence[ComparisonGroup]) -> list[MeanScore]:
    return [line.mean for block in blocks for line in block]


def markdown_prose(methods: str, citations: Sequence[str]) -> str:
    items = (_STARTS_A_BLOCK.sub(r"\1\\\2", in_markdown(each)) for each in citations)
    cited = "\n**Citations**\n\n" + "".join(f"- {item}\n" for item in items)
    return f"**Methods.** {in_markdown(methods)}\n" + (cited if citations else "")


def latex_prose(methods: str, citations: Sequence[str]) -> str:
    items = "".join(f"\\item {in_latex(each)}\n" for each in citations)
    cited = f"\n\\paragraph{{Citations.}}\n\\begin{{itemize}}\n{items}\\end{{itemize}}\n"
    return f"\\paragraph{{Methods.}} {in_latex(methods)}\n" + (cited if citations else "")
