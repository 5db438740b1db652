"""Finding and fetching the subjects' folders."""

from functools import partial
from pathlib import Path

from eegbench import DataRequest, InputError, Recording, Remote, Trial, fetch, find_files
from eegbench_karaone import WORDS
from eegbench_karaone.session import REMEDY, list_trials, load

URL = "https://www.cs.toronto.edu/~complingweb/data/karaOne"
SUBJECTS = tuple("MM05 MM08 MM09 MM10 MM11 MM12 MM14 MM15 MM16 MM18 MM19 MM20 MM21 P02".split())
_MEAN_BYTES = 24_800_000_000 // len(SUBJECTS)


def find_recordings(request: DataRequest) -> list[Recording]:
    remotes = {s: [Remote(f"{URL}/{s}.tar.bz2", s, _MEAN_BYTES, unpack=True)] for s in SUBJECTS}
    terms = "free for academic, non-profit use. Cite Zhao and Rudzicz 2015."
    fetch(request, remotes, held=_indices(request.folder), terms=terms)
    return [
        _recording(request, subject, indices)
        for subject, indices in _indices(request.folder).items()
        if subject in (request.subjects or SUBJECTS)
    ]


def _indices(folder: Path) -> dict[str, Path]:
    """Return each subject's table of epochs, which marks the subject's folder."""
    found: dict[str, Path] = {}
    for file in find_files(folder, rf"({'|'.join(SUBJECTS)})/epoch_inds\.mat"):
        if (other := found.setdefault(file.parent.name.upper(), file)) != file:
            raise InputError(f"{other.parent} and {file.parent} are the same subject. Keep one.")
    return found


def _recording(request: DataRequest, subject: str, indices: Path) -> Recording:
    signals = find_files(indices.parent, r"[^/]*\.cnt")
    if len(signals) != 1:
        raise InputError(f"{indices.parent} holds {len(signals)} .cnt files, not one. {REMEDY}")
    # <subject>_p.txt lists prompts too, but with some that were repeated and have no epoch.
    files = [signals[0], indices, indices.parent / "kinect_data" / "labels.txt"]
    trials = [
        Trial(
            label,
            onset_s,
            duration_s,
            (rest_s[0], rest_s[1]) if rest_s else None,
            {"category": "word" if label in WORDS else "phoneme"},
        )
        for label, onset_s, duration_s, rest_s in request.remember(
            "trials", files, partial(list_trials, *files)
        )
    ]
    return Recording(subject, partial(load, files[0]), trials, files=files)
