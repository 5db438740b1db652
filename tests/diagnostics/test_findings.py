import pytest

HALVES, SLIDING, TILED = "per-day[folds=2]", "knn[length=0.5,step=0.125]", "knn[length=0.25]"
SHUFFLED_HALVES = "repeated-6fold[folds=2,repeats=1]"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("method", "fault", "protocol", "kinds"),
    [
        (SLIDING, "", "inter-subject-80-20", {"shared-samples"}),
        (TILED, "", "window-50-50", {"shared-trial"}),
        (TILED, "trial-gain", "window-50-50", {"shared-trial", "survives-shuffle"}),
        ("knn[means=true]", "offset", HALVES, {"offset-explains"}),
        ("knn", "precue", HALVES, {"precue-decodes"}),
        ("knn", "blocks", HALVES, {"order-confound"}),
        ("knn", "copy", "leave-one-out", {"duplicate-data"}),
        ("knn[choose=true]", "", HALVES, {"selected-on-test"}),
    ],
)
def test_a_planted_fault_is_found_and_nothing_else(audit, method, fault, protocol, kinds):
    table = audit(method, f"planted[fault={fault or 'no'}]", protocol)
    assert {finding["kind"] for finding in table.attrs["findings"]} == kinds
    assert "no control accounts for it" not in table["verdict"].item()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("method", "fault", "protocol"),
    [
        (SLIDING, "no", HALVES),
        (TILED, "trial-gain", HALVES),
        ("knn[means=true]", "no", HALVES),
        ("knn", "no", HALVES),
        ("knn", "no", "leave-one-out"),
        ("knn", "copy", HALVES),  # The copies stay on their own sides.
        ("knn", "flat", HALVES),
        ("knn", "rare-class", HALVES),
    ],
)
def test_a_clean_twin_has_no_finding(audit, method, fault, protocol):
    table = audit(method, f"planted[fault={fault}]", protocol)
    assert table.attrs["findings"] == []
    assert not [note for note in table.attrs["notes"] if "Not measured" in note]
    assert table.filter(regex="offsets|shuffled|precue|order|p_value").notna().all(axis=None)


def test_offsets_that_the_method_cannot_see_explain_nothing(audit):
    table = audit("knn", "planted[fault=offset]")
    assert table["offsets_accuracy"].item() > 0.9
    assert table["findings"].item() == []
    assert any("do not change when the offsets do" in note for note in table.attrs["notes"])


@pytest.mark.slow
def test_a_filter_cannot_carry_the_trial_into_the_precue_control(audit):
    row = audit("bandpower-lda[bands=4-8+8-13]", "planted[signal=500]").iloc[0]
    assert row["accuracy"] > 0.9
    assert "precue-decodes" not in row["findings"]


@pytest.mark.slow
def test_the_share_of_copied_test_windows_is_counted(audit):
    table = audit("knn", "planted[fault=copy,subjects=3]", "leave-one-out", budget=0)
    (finding,) = table.attrs["findings"]
    assert finding["share"] == pytest.approx(2 / 3)
    assert [name.partition(",")[0] for name in finding["pairs"][0]] == ["subject S0", "subject S1"]


def test_sessions_of_one_class_move_whole_and_so_expose_recognising_the_session(audit):
    table = audit("knn", "planted[fault=class-a-day,days=4,signal=0]", SHUFFLED_HALVES)
    assert (table["held_out"].item(), table["caveats"].item()[0]) == (False, "blocks")
    (finding,) = (each for each in table.attrs["findings"] if each["kind"] == "survives-shuffle")
    assert "recognising the session" in finding["message"]


@pytest.mark.slow
def test_real_signal_is_confirmed_and_noise_is_not(audit):
    real, noise = (audit("knn", f"planted[signal={size},subjects=5]").iloc[0] for size in (1, 0))
    assert real["p_value"] < 0.01
    assert "no control accounts for it" in real["verdict"]
    assert noise["p_value"] > 0.05
    assert "cannot be told from chance" in noise["verdict"]
