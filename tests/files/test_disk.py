import pytest

from crp_xl import InputError
from crp_xl.files.disk import replacing, write_bytes


def test_a_write_that_fails_half_way_leaves_the_old_file_and_nothing_else(tmp_path):
    path = tmp_path / "book.xlsx"
    path.write_bytes(b"old")
    with pytest.raises(InputError, match="No space left"), replacing(path) as scratch:
        scratch.write_bytes(b"ha")
        raise OSError(28, "No space left on device")
    assert [(p.name, p.read_bytes()) for p in tmp_path.iterdir()] == [("book.xlsx", b"old")]


def test_a_replaced_file_keeps_its_permissions(tmp_path):
    path = tmp_path / "book.xlsx"
    path.write_bytes(b"old")
    path.chmod(0o640)
    mode = path.stat().st_mode
    write_bytes(path, b"new")
    assert (path.read_bytes(), path.stat().st_mode) == (b"new", mode)
