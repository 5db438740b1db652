"""Writing a BDF file as a BioSemi amplifier does."""

import numpy as np


def write_bdf(file, microvolts, status, sfreq, unit="uV", claimed_seconds=None):
    """microvolts: channel -> samples, for whole seconds. status: the 24 bits of each sample."""
    n, seconds = len(microvolts) + 1, len(status) // sfreq
    fields = [
        (160, [""]),
        (8, ["01.01.23", "10.00.00", 256 * (n + 1)]),
        (44, ["24BIT"]),
        (8, [claimed_seconds or seconds, 1]),
        (4, [n]),
        (16, [*microvolts, "Status"]),
        (80, [""] * n),
        (8, [unit] * (n - 1) + ["Boolean"]),
        (8, [-262144] * (n - 1) + [-8388608] + [262144] * (n - 1) + [8388607]),
        (8, [-8388608] * n + [8388607] * n),
        (80, [""] * n),
        (8, [sfreq] * n),
        (32, [""] * n),
    ]
    header = "".join(str(value).ljust(width) for width, values in fields for value in values)
    steps = np.rint([*(samples * 32 for samples in microvolts.values()), status]).astype("<i4")
    records = np.ascontiguousarray(steps.reshape(n, seconds, sfreq).swapaxes(0, 1))
    file.parent.mkdir(parents=True, exist_ok=True)
    samples = records.view(np.uint8).reshape(-1, 4)[:, :3]
    file.write_bytes(b"\xffBIOSEMI" + header.encode() + samples.tobytes())
    return file
