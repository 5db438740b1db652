import re
from pathlib import Path

import eegbench
from scripts.reference import PAGE, page


def test_the_page_of_commands_is_current():
    assert PAGE.read_text(encoding="utf-8") == page(), "Run python -m scripts.reference"


def test_the_page_has_every_environment_variable_that_the_core_reads():
    source = "".join(f.read_text("utf-8") for f in Path(eegbench.__file__).parent.rglob("*.py"))
    read = set(re.findall(r'environ\.get\("(EEGBENCH_\w+)"', source))
    assert read == set(re.findall(r"EEGBENCH_\w+", page()))
