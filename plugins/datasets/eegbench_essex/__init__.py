"""The Essex speech imagery recordings: the words "left" and "right". They are not public."""

from functools import partial

from eegbench import DataRequest, Dataset, InputError, Recording, Trial, find_files, hookimpl

_LABELS = {130: "left", 134: "right"}
_BLANK_SCREEN_S = 5.0


def read(
    request: DataRequest, *, stop_s: float = _BLANK_SCREEN_S, eog: tuple[str, ...] = ()
) -> list[Recording]:
    """
    stop_s: where a trial ends, in seconds after its cue, up to 5.
    eog: eye channels, as EXG1+EXG2, besides those with EOG in their name. They serve artefact
        detection only.
    """
    from eegbench_essex.biosemi import list_triggers, load

    if not 0 < stop_s <= _BLANK_SCREEN_S:
        raise InputError(f"{request.source}: stop_s is {stop_s:g}. Give a time up to 5 s.")
    files = find_files(request.folder, r"[^/]*\.bdf")
    if not files:
        raise InputError(
            f"{request.folder} holds no BDF file, and {request.source} is not public. Put yours "
            "there as <subject>.bdf or <subject>/*.bdf, or point --data-dir at such a folder."
        )
    recordings = []
    for file in files:
        top = file.relative_to(request.folder).parts[0]
        subject = file.stem if file.parent == request.folder else top
        trials = []  # Other subjects are listed, to be known by name, but not read.
        if subject in (request.subjects or [subject]):
            triggers = request.remember("triggers", [file], partial(list_triggers, file, _LABELS))
            # No pre-cue interval: the word is shown some seconds before the cue.
            trials = [Trial(_LABELS[code], at, stop_s) for at, code in triggers]
            if not trials:
                raise InputError(
                    f"{file} has no trigger 130 or 134, so no labels. Move it out of the folder, "
                    "or list its trials in a table and give that to --dataset."
                )
        recordings.append(Recording(subject, partial(load, file, eog), trials, files=[file]))
    return recordings


@hookimpl
def eegbench_datasets() -> list[Dataset]:
    return [
        Dataset(
            "essex-speech",
            read,
            summary="Imagined 'left' and 'right'; 64 channels. Not public: reads your BDF files",
            citation="Tates, Matran-Fernandez, Halder and Daly, Wavelet packet decomposition to "
            "extract frequency features from speech imagery",
        )
    ]
