"""Kumar et al.'s envisioned speech recordings: 23 subjects, 30 classes, one recording each."""

from eegbench import DataRequest, Dataset, Recording, Task, hookimpl

CATEGORIES = {
    "digits": tuple("0123456789"),
    "characters": tuple("ACFHJMPSTY"),
    "objects": tuple("Apple Car Dog Gold Mobile Rose Scooter Tiger Wallet Watch".split()),
}


def read(request: DataRequest, *, whole: bool = False) -> list[Recording]:
    """whole: use each recording to its end, 11 to 22 s, in place of its first 10 s."""
    from eegbench_kumar2018.recordings import find_recordings

    return find_recordings(request, whole)


@hookimpl
def eegbench_datasets() -> list[Dataset]:
    category_of = {label: name for name, labels in CATEGORIES.items() for label in labels}
    kind_of = {
        label: "non-text" if of == "objects" else "text" for label, of in category_of.items()
    }
    tasks = [Task(name, {label: label for label in labels}) for name, labels in CATEGORIES.items()]
    return [
        Dataset(
            "kumar2018",
            read,
            tasks=[
                *tasks,
                Task("category", category_of, default=False),
                Task("text", kind_of, default=False),
                Task("all", default=False),
            ],
            summary="Imagined digits, characters and objects; 23 subjects, 14 channels",
            citation="Kumar, Saini, Roy, Sahu and Dogra, Envisioned speech recognition using EEG "
            "sensors, 2018, doi:10.1007/s00779-017-1083-4",
        )
    ]
