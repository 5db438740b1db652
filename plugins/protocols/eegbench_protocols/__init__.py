"""The papers' splits, and held-out ones."""

from eegbench import Protocol, hookimpl
from eegbench_protocols import calibration, subjects, trials, windows


@hookimpl
def eegbench_protocols() -> list[Protocol]:
    return [
        Protocol(
            "inter-subject-80-20",
            windows.pooled_80_20,
            summary="All windows pooled and split at random; holds no subject out (Pachori)",
        ),
        Protocol(
            "window-50-50",
            windows.half_of_each_trial,
            summary="Half of each trial's windows train, half test (Rusnac)",
        ),
        Protocol(
            "repeated-6fold",
            trials.repeated_folds,
            summary="Within each subject, 6 folds of whole trials, 15 times (Tates)",
            strictness={"repeated-6fold[repeats=1]": 15},
        ),
        Protocol(
            "per-day",
            trials.per_day,
            summary="Within each subject and session, folds of whole trials (Dauvilliers)",
        ),
        Protocol(
            "chronological",
            trials.chronological,
            summary="Within each subject, earlier trials train and later ones test",
            strictness={"chronological": 20},
        ),
        Protocol(
            "leave-one-out",
            subjects.leave_one_out,
            summary="Each subject in turn; or, within a subject, each session or trial",
            strictness={
                "leave-one-out": 40,
                "leave-one-out[unit=session]": 30,
                "leave-one-out[unit=trial]": 10,
            },
        ),
        Protocol(
            "calibrated",
            calibration.calibrated,
            summary="The other subjects and a subject's first trials train; the later ones test",
            for_sweep=calibration.same_test_trials,
        ),
        Protocol(
            "subject-kfold",
            subjects.subject_kfold,
            summary="5 folds of whole subjects",
            strictness={"subject-kfold": 50},
        ),
    ]
