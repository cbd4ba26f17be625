import os
import stat

import pytest

from vidsim.errors import VidsimError
from vidsim.support.output import atomic_output

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX files")


@pytest.fixture
def old(tmp_path):
    (tmp_path / "out").write_bytes(b"old")
    return tmp_path / "out"


def test_the_file_appears_only_when_whole(old):
    with atomic_output(old) as file:
        file.write(bytes(100_000))
        assert old.read_bytes() == b"old"
    assert old.stat().st_size == 100_000 and list(old.parent.iterdir()) == [old]


@pytest.mark.parametrize("error", [KeyboardInterrupt, SystemExit, FileNotFoundError])
def test_an_error_leaves_the_older_file(old, error):
    with pytest.raises(error), atomic_output(old) as file:
        file.write(b"new")
        raise error
    assert old.read_bytes() == b"old" and list(old.parent.iterdir()) == [old]


@posix
def test_an_input_is_kept_under_any_name(old, tmp_path):
    (tmp_path / "link").symlink_to(old)
    for path in (old, tmp_path / "link"):
        with pytest.raises(VidsimError, match="also an input"), atomic_output(path, [None, old]):
            pass


def test_bad_places(tmp_path):
    for path, message in [(tmp_path, "is a folder"), (tmp_path / "a" / "b", "no folder")]:
        with pytest.raises(VidsimError, match=message), atomic_output(path):
            pass


@posix
def test_links_and_permissions_survive(old, tmp_path):
    old.chmod(0o640)
    (link := tmp_path / "link").symlink_to(old)
    with atomic_output(link) as file:
        file.write(b"new")
    assert link.is_symlink() and old.read_bytes() == b"new"
    assert stat.S_IMODE(old.stat().st_mode) == 0o640


@posix
def test_what_is_not_a_file_is_written_in_place(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    reader = os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)
    with atomic_output(pipe) as file:
        file.write(b"new")
    assert pipe.is_fifo() and os.read(reader, 9) == b"new"
    os.close(reader)


@posix
@pytest.mark.parametrize("size", [2000, 200_000])
def test_running_out_of_room_is_explained(old, size):
    import resource

    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1000, limits[1]))
    try:
        with pytest.raises(VidsimError, match=r"Cannot write .*out"), atomic_output(old) as file:
            file.write(bytes(size))
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert old.read_bytes() == b"old" and list(old.parent.iterdir()) == [old]
