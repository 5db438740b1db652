from pathlib import Path

import pytest

from eegbench import DataWarning, InputError
from eegbench.cache.store import Cache
from eegbench.data.opening import open_tasks
from eegbench.plugin_api.registry import Registry


def attributes_of(text, encoding="utf-8"):
    Path("people.csv").write_text(text, encoding=encoding)
    dataset = Registry().dataset("demo[subjects=2,days=1,trials=1]")
    (data,) = open_tasks(dataset, Cache.default(), attributes="people.csv")
    return {source.recording.subject: cut.attributes for source, cut in data.trials()}


def test_a_table_saved_by_a_spreadsheet_gives_each_subject_its_row():
    text = "Participants;\n\nSubject;Age Group\ns02 ;NA\nS01;über 60\nS03;x\n"
    expected = {"S01": {"age group": "über 60"}, "S02": {"age group": "NA"}}
    assert attributes_of(text, "utf-16") == expected


def test_values_that_differ_only_in_case_are_one_group():
    with pytest.warns(DataWarning, match="'OLD' is counted as 'old'"):
        found = attributes_of("subject,age\nS01,old\nS02,OLD\n")
    assert found["S02"] == {"age": "old"}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("subject,age\nS01,old\n", "no row for subject S02"),
        ("subject,age\nS01,old\nS02,old\ns01,young\n", "row 4: subject 's01' again"),
        ("subject,age\n,old\n", "row 2: the subject is empty"),
        ("subject\nS01\nS02\n", "no column beside 'subject'"),
    ],
)
def test_a_table_that_does_not_settle_every_subject_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        attributes_of(text)
