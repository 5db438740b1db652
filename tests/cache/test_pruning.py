import os
import time

import pytest

from eegbench.cache.store import Cache, read_entry, write_entry


@pytest.fixture
def entries():
    """Three entries of 1 MB, last used 0, 10 and 40 days ago."""
    paths = [Cache.default().path("folds", digit * 64) for digit in "012"]
    for path, days in zip(paths, (0, 10, 40), strict=True):
        write_entry(path, "x" * 10**6)
        os.utime(path, (time.time() - days * 86_400,) * 2)
    return paths


@pytest.mark.parametrize(
    ("options", "left"),
    [([], 2), (["--older-than", "5"], 1), (["--max-gb", "0.0025"], 2), (["--all"], 0)],
)
def test_pruning_takes_the_least_recently_used_and_nothing_foreign(cli, entries, options, left):
    (foreign := entries[0].with_name("notes.txt")).write_text("mine")
    assert cli("cache", "--json").json["folds"]["bytes"] == sum(p.stat().st_size for p in entries)
    assert cli("cache", "prune", *options).status == 0
    assert [path for path in entries if path.exists()] == entries[:left]
    assert foreign.exists()
    assert f"{left}.0 MB" in cli("cache").out


def test_reading_counts_as_use(cli, entries):
    read_entry(entries[2])
    cli("cache", "prune")
    assert entries[2].exists()
