import pytest

from rabs_gym.support.storage import atomic_path, write_atomically


def test_a_write_that_is_cut_short_leaves_the_old_file_alone(tmp_path):
    write_atomically(tmp_path / "a.txt", "old")
    with pytest.raises(KeyboardInterrupt), atomic_path(tmp_path / "a.txt") as scratch:
        scratch.write_text("ne")
        raise KeyboardInterrupt
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_an_impossible_path_is_named(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(ValueError, match=r"cannot write .*a\.txt"):
        write_atomically(tmp_path / "file" / "a.txt", "text")
