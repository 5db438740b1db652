"""An audit in a notebook: the ladder, then each score's checks and verdict."""

from html import escape

import pandas as pd

from eegbench.store.display import html_table, paragraphs, score_cells
from eegbench.validity.caveats import in_words


def audit_html(frame: pd.DataFrame) -> str:
    scores, rest, parts = frame.to_dict("records"), frame.attrs, []
    for score in scores:
        own = {name: score[name] for name in ("plugin", "task", "protocol")}
        title = "{plugin} on {dataset} ({task}), {protocol}".format_map(score)
        checks = (check for check in rest["checks"] if own.items() <= check.items())
        parts += [
            f"<h4>{escape(title)}</h4><p><b>{escape(score['verdict'])}</b></p>",
            html_table([score_cells(score)]),
            html_table(
                {"Check": check["title"], "Outcome": check["state"], "": check["message"]}
                for check in checks
            ),
        ]
    ladder = (
        {"Method": rung["plugin"], "Task": rung["task"], "Split": rung["rung"]} | score_cells(rung)
        for rung in rest["ladder"]
    )
    parts += ["<h4>As less and less is shared</h4>", html_table(ladder)]
    for title in ("sensitivity", "comparisons"):
        if rest[title]:
            table = pd.DataFrame(rest[title]).to_html(index=False, float_format="{:.3g}".format)
            parts += [f"<h4>{title.capitalize()}</h4>", table]
    caveats = in_words(name for each in (*scores, *rest["ladder"]) for name in each["caveats"])
    return "".join(parts) + paragraphs([*caveats, *rest["notes"]])
