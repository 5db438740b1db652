"""Timing whole processes, each with an empty cache unless it is given one."""

import contextlib
import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import psutil

ROOT = Path(__file__).parents[1]


@dataclass(frozen=True)
class Cost:
    """``peak_mb`` is the resident memory of the process and its workers together.

    cpu_s: processor time, which other work on the machine disturbs less than ``seconds``.
    """

    seconds: float
    peak_mb: float
    output: str
    cpu_s: float

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s ({self.cpu_s:.1f} CPU s), {self.peak_mb:.0f} MB"

    def against(self, peer: "Cost") -> str:
        return (
            f"{peer.seconds / self.seconds:.2f} times as fast ({peer.cpu_s / self.cpu_s:.2f} in "
            f"processor time), {self.peak_mb / peer.peak_mb:.2f} of the memory"
        )


def eegbench(*arguments: str) -> list[str]:
    return [str(Path(sys.executable).with_name("eegbench")), *arguments]


def measure(command: Sequence[str], cache: str | None = None, **variables: str) -> Cost:
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile("w+") as out:
        env = os.environ | {
            "EEGBENCH_CACHE": cache or f"{folder}/cache",
            "PYTHONPATH": str(ROOT),
            "MNE_DATA": folder,
            "_MNE_FAKE_HOME_DIR": folder,
            **variables,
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
        cpu_s = usage.ru_utime + usage.ru_stime
        return Cost(seconds, max(*peaks, own_peak) / 1e6, out.read(), cpu_s)


def medians(*commands: Sequence[str], repeats: int = 3, cache: str | None = None) -> list[Cost]:
    """Measure commands in turn, so that a slow spell of the machine hits them alike."""
    rounds = [[measure(command, cache) for command in commands] for _ in range(repeats)]
    return [_median(costs) for costs in zip(*rounds, strict=True)]


def _median(costs: Sequence[Cost]) -> Cost:
    """Return one whole turn, so that its output and its time belong together."""
    return sorted(costs, key=lambda cost: cost.seconds)[len(costs) // 2]


def _watch(process: psutil.Process, peaks: list[int], ended: threading.Event) -> None:
    while not ended.wait(0.1):
        with contextlib.suppress(psutil.Error):
            family = [process, *process.children(recursive=True)]
            peaks.append(sum(member.memory_info().rss for member in family))
