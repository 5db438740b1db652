"""Timing whole processes, each with an empty cache unless it is given one."""

import contextlib
import os
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import psutil

_ROOT = Path(__file__).parents[1]


@dataclass(frozen=True)
class Cost:
    """``peak_mb`` is the resident memory of the process and its workers together."""

    seconds: float
    peak_mb: float
    output: str

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s, {self.peak_mb:.0f} MB"


def eegbench(*arguments: str) -> list[str]:
    return [str(Path(sys.executable).with_name("eegbench")), *arguments]


def measure(command: Sequence[str], cache: str | None = None) -> Cost:
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile("w+") as out:
        env = os.environ | {
            "EEGBENCH_CACHE": cache or f"{folder}/cache",
            "PYTHONPATH": str(_ROOT),
            "MNE_DATA": folder,
            "_MNE_FAKE_HOME_DIR": folder,
        }
        log = Path(folder, "log")
        with log.open("w") as err:
            started = time.perf_counter()
            process = psutil.Popen(command, cwd=folder, env=env, stdout=out, stderr=err)
            peaks, ended = [0], threading.Event()
            watcher = threading.Thread(target=_watch, args=(process, peaks, ended))
            watcher.start()
            _, status, usage = os.wait4(process.pid, 0)
            seconds = time.perf_counter() - started
        ended.set()
        watcher.join()
        if status:
            raise subprocess.SubprocessError(f"{command} failed:\n{log.read_text()[-2000:]}")
        out.seek(0)
        own_peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
        return Cost(seconds, max(*peaks, own_peak) / 1e6, out.read())


def medians(*commands: Sequence[str], repeats: int = 3, cache: str | None = None) -> list[Cost]:
    """Measure commands in turn, so that a slow spell of the machine hits them alike."""
    rounds = [[measure(command, cache) for command in commands] for _ in range(repeats)]
    return [
        Cost(
            statistics.median(cost.seconds for cost in costs),
            statistics.median(cost.peak_mb for cost in costs),
            costs[0].output,
        )
        for costs in zip(*rounds, strict=True)
    ]


def _watch(process: psutil.Process, peaks: list[int], ended: threading.Event) -> None:
    while not ended.wait(0.1):
        with contextlib.suppress(psutil.Error):
            family = [process, *process.children(recursive=True)]
            peaks.append(sum(member.memory_info().rss for member in family))
