"""Positive controls: real recordings, not of speech, that hold a signal known to be decodable."""

from eegbench import DataRequest, Dataset, InputError, Recording, Task, hookimpl


def read_ssvep(
    request: DataRequest, *, start_s: float = 1.0, stop_s: float = 5.0
) -> list[Recording]:
    """start_s, stop_s: the part of each trial to use, in seconds after its event, up to 5."""
    from eegbench_controls.ssvep_exo import find_recordings

    _require_inside(request, start_s, stop_s, task_s=5.0)
    return find_recordings(request, start_s, stop_s)


def read_physionet(
    request: DataRequest, *, start_s: float = 1.0, stop_s: float = 2.0
) -> list[Recording]:
    """start_s, stop_s: the part of each trial to use, in seconds after its cue, up to 4."""
    from eegbench_controls.physionet_mi import find_recordings

    _require_inside(request, start_s, stop_s, task_s=4.0)
    return find_recordings(request, start_s, stop_s)


def read_cvep(
    request: DataRequest, *, start_s: float = 0.0, stop_s: float = 10.5
) -> list[Recording]:
    """start_s, stop_s: the part of each trial to use, in seconds from its first flash, to 10.5."""
    from eegbench_controls.cvep import find_recordings

    _require_inside(request, start_s, stop_s, task_s=10.5)
    return find_recordings(request, start_s, stop_s)


def read_n170(
    request: DataRequest, *, start_s: float = 0.0, stop_s: float = 0.48
) -> list[Recording]:
    """start_s, stop_s: the part of each trial to use, in seconds after its picture, up to 0.48."""
    from eegbench_controls.muse_n170 import find_recordings

    _require_inside(request, start_s, stop_s, task_s=0.48)  # The next can come after 0.49 s.
    return find_recordings(request, start_s, stop_s)


def _require_inside(request: DataRequest, start_s: float, stop_s: float, task_s: float) -> None:
    if not 0 <= start_s < stop_s <= task_s:
        raise InputError(
            f"{request.source}: a trial cannot run from {start_s:g} to {stop_s:g} s. "
            f"Give 0 <= start_s < stop_s <= {task_s:g}."
        )


@hookimpl
def eegbench_datasets() -> list[Dataset]:
    rates = {label: label for label in ("13Hz", "17Hz", "21Hz")}
    return [
        Dataset(
            "ssvep-exo",
            read_ssvep,
            tasks=[Task("flicker", rates), Task("all", default=False)],
            summary="Positive control, not speech: three flicker rates; 12 subjects, 8 channels",
            citation="Kalunga, Chevallier and Barthélemy, Online SSVEP-based BCI using Riemannian "
            "geometry, 2016, doi:10.1016/j.neucom.2016.01.007",
        ),
        Dataset(
            "physionet-mi",
            read_physionet,
            tasks=[Task("hands-feet")],
            summary="Positive control, not speech: imagined movement of hands or feet; "
            "106 subjects, 64 channels",
            citation="Schalk et al., BCI2000, 2004; PhysioNet EEG Motor Movement/Imagery Dataset",
        ),
        Dataset(
            "cvep",
            read_cvep,
            tasks=[Task("codes")],
            summary="Positive control, not speech: 20 codes of flashes; 5 subjects, 8 channels",
            citation="Thielen, Marsman, Farquhar and Desain, From full calibration to zero "
            "training for a code-modulated visual evoked potentials for brain-computer "
            "interface, 2021",
        ),
        Dataset(
            "muse-n170",
            read_n170,
            tasks=[Task("face-house")],
            summary="Positive control, not speech: a weak response to faces against houses; "
            "5 subjects, 4 channels",
            citation="NeuroTechX, EEG notebooks, github.com/NeuroTechX/eeg-notebooks_v0.1",
        ),
    ]
