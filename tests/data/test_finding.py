from eegbench import find_files


def test_files_are_found_at_any_depth_once_each_by_whole_names(tmp_path):
    for name in [
        "[a]/b/01/X.ZIP",
        "101/x.zip",
        "01/x.zip.part",
        ".a/01/x.zip",
        "__MACOSX/01/x.zip",
    ]:
        (file := tmp_path / name).parent.mkdir(parents=True)
        file.touch()
    (tmp_path / "[a]/loop").symlink_to(tmp_path)
    assert find_files(tmp_path, r"01/x\.zip") == [tmp_path / "[a]/b/01/X.ZIP"]
    assert find_files(tmp_path / "absent", ".*") == []
