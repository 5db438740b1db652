"""Settings that were chosen by the very scores that are reported."""

from eegbench.auditing.case import Case, Check
from eegbench.auditing.records import Outcome


def run(case: Case) -> Outcome:
    if not case.score.selected_on_test:
        return Outcome("The method declares no such choice, and no sweep made one.")
    nested, tried = case.score.nested_accuracy, case.n_tried
    what = f"The best of {tried} settings was" if tried > 1 else "The method's settings were"
    beside = "" if nested is None else f" Chosen on other data, the score is {nested:.1%}."
    numbers = {"accuracy": case.score.accuracy, "nested_accuracy": nested}
    return Outcome(f"{what} chosen on test scores.{beside}", "selected-on-test", numbers)


CHECK = Check("selection", "Choice on test scores", run, is_control=False)
