"""KARA ONE: seven imagined phonemes and syllables, and four words."""

from eegbench import DataRequest, Dataset, Recording, Task, hookimpl

WORDS = ("pat", "pot", "knew", "gnaw")
PROMPTS = ("/iy/", "/uw/", "/piy/", "/tiy/", "/diy/", "/m/", "/n/", *WORDS)


def read(request: DataRequest) -> list[Recording]:
    from eegbench_karaone.recordings import find_recordings

    return find_recordings(request)


def _binary(name: str, members: str, inside: str, outside: str) -> Task:
    labels = {prompt: inside if prompt in members.split() else outside for prompt in PROMPTS}
    return Task(name, labels, default=False)


@hookimpl
def eegbench_datasets() -> list[Dataset]:
    return [
        Dataset(
            "karaone",
            read,
            tasks=[
                Task("prompts"),
                _binary("vowel-consonant", "/iy/ /uw/", "vowel", "consonant"),
                _binary("nasal", "/m/ /n/ knew gnaw", "nasal", "other"),
                _binary("bilabial", "/piy/ /m/ pat pot", "bilabial", "other"),
                _binary("iy", "/iy/ /piy/ /tiy/ /diy/", "iy", "other"),
                _binary("uw", "/uw/ knew", "uw", "other"),
            ],
            summary="11 imagined phonemes and words; 14 subjects, 62 channels, 25 GB",
            citation="Zhao and Rudzicz, The KARA ONE database: phonological categories in imagined "
            "and articulated speech, 2015",
        )
    ]
