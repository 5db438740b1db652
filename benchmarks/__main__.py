"""Run every benchmark, or those named. The real recordings must be in EEGBENCH_DATA."""

import subprocess
import sys

NAMES = (
    *("startup", "against_moabb", "tuning", "explain", "sgwt", "packet_search", "forest"),
    *("many_files", "shuffled_windows", "leave_one_out", "twins", "array_memory"),
    *("parallel", "scaling", "scheduling", "main_job", "audit", "auto", "readings"),
    *("calibration", "power", "explain_null"),
)

if __name__ == "__main__":
    wanted = sys.argv[1:] or NAMES
    if unknown := set(wanted) - set(NAMES):
        sys.exit(f"No benchmark {', '.join(sorted(unknown))}. Choose from: {', '.join(NAMES)}.")
    for name in wanted:
        print(f"\n== {name}", flush=True)
        # Each in a process of its own, since a child's peak memory starts at its parent's.
        subprocess.run([sys.executable, "-m", f"benchmarks.{name}"], check=True)
