"""Versioned leaderboards: the ``eegbench leaderboard`` commands, as functions."""

from eegbench.leaderboard.adding import add
from eegbench.leaderboard.building import build
from eegbench.leaderboard.rejudging import rejudge
from eegbench.leaderboard.verifying import verify
from eegbench.leaderboard.viewing import diff, show

__all__ = ["add", "build", "diff", "rejudge", "show", "verify"]
