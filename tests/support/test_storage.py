import os
import stat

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


@pytest.mark.parametrize("exists", [True, False])
def test_a_link_is_followed(tmp_path, exists):
    target, link = tmp_path / "elsewhere/real", tmp_path / "link.txt"
    if exists:
        write_atomically(target, "old")
    link.symlink_to("elsewhere/real")
    with atomic_path(link) as scratch:
        assert scratch.suffix == ".txt"
        scratch.write_text("new")
    assert (link.is_symlink(), target.read_text()) == (True, "new")


@pytest.mark.parametrize("mode", [0o600, 0o664, 0o755])
def test_the_mode_is_kept_and_never_wider_on_the_way(tmp_path, mode):
    path = tmp_path / ("long" * 62)
    path.touch()
    path.chmod(mode)
    with atomic_path(path) as scratch:
        scratch.write_text("new")
        assert not stat.S_IMODE(scratch.stat().st_mode) & ~mode
    assert stat.S_IMODE(path.stat().st_mode) == mode


def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with os.fdopen(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)) as reader:
        write_atomically(pipe, "text")
        assert (reader.read(), pipe.is_fifo()) == ("text", True)


def test_a_circle_of_links_is_named(tmp_path):
    (tmp_path / "a").symlink_to("a")
    with pytest.raises(ValueError, match="cannot write"):
        write_atomically(tmp_path / "a", "text")
