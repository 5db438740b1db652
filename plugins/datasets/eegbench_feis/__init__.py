"""Fourteen-channel EEG with Imagined Speech (FEIS): 16 English phonemes, ten trials of each."""

from typing import Literal

from eegbench import DataRequest, Dataset, Recording, Task, hookimpl

Phase = Literal["thinking", "stimuli", "articulators", "speaking", "resting"]
CATEGORY_OF = {
    **dict.fromkeys("fleece goose thought trap".split(), "vowel"),
    **dict.fromkeys("f k m n ng p s sh t v z zh".split(), "consonant"),
}


def read(request: DataRequest, *, phase: Phase = "thinking") -> list[Recording]:
    """
    phase: the part of each trial: imagining the phoneme (thinking), hearing it (stimuli), getting
        ready (articulators, 1 s), saying it (speaking), or the rest between trials (resting).
    """
    from eegbench_feis.recordings import find_recordings

    return find_recordings(request, phase)


@hookimpl
def eegbench_datasets() -> list[Dataset]:
    return [
        Dataset(
            "feis",
            read,
            tasks=[Task("phonemes"), Task("vowel-consonant", CATEGORY_OF, default=False)],
            summary="16 heard, imagined and spoken phonemes; 21 subjects, 14 channels",
            citation="Wellington and Clayton, Fourteen-channel EEG with Imagined Speech (FEIS) "
            "dataset, v1.0, 2019, doi:10.5281/zenodo.3369178",
        )
    ]
