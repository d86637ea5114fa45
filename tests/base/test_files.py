"""Writing a file never costs the user another."""

import os
import stat
import subprocess
import sys

import pytest

import burstq as bq
from burstq._base.files import atomic_write
from burstq.cli import main

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="links, modes and /dev")

SWEEP = ["sweep", "fixed", "--length", "2", "--p", "0.5", "--steps", "10", "--out"]


@pytest.mark.parametrize("name", ["/dev/stdout", "job.log"])
def test_output_is_appended_to_a_redirected_stream(tmp_path, name):
    (tmp_path / "job.log").write_text("earlier\n")
    with (tmp_path / "job.log").open("a") as log:
        command = [sys.executable, "-m", "burstq", *SWEEP, name]
        subprocess.run(command, stdout=log, cwd=tmp_path, check=True)
    lines = (tmp_path / "job.log").read_text().splitlines()
    assert lines[0] == "earlier"
    assert "seed," in lines[1]
    assert any(line.startswith("---") for line in lines[3:]), "the printed table follows"


@pytest.mark.parametrize("form", ["/dev/fd/{}", "/proc/self/fd/{}", "/proc/thread-self/fd/{}"])
def test_any_open_descriptor_is_written_through_any_link(tmp_path, form):
    log = tmp_path / "log"
    log.write_text("earlier ")
    with log.open("a") as stream:
        (tmp_path / "link").symlink_to(form.format(stream.fileno()))
        with atomic_write(tmp_path / "link") as file:
            file.write(b"later")
    assert log.read_text() == "earlier later"


def test_a_descriptor_for_reading_is_refused(tmp_path, capsys):
    (tmp_path / "input").write_text("earlier")
    with (tmp_path / "input").open() as stream:
        assert main([*SWEEP, f"/dev/fd/{stream.fileno()}"]) == 1
    assert "can be written" in capsys.readouterr().err
    assert (tmp_path / "input").read_text() == "earlier"


@pytest.mark.parametrize("mode", [0o600, 0o640, 0o664])
def test_a_file_is_never_more_open_than_the_one_it_replaces(tmp_path, mode):
    target = tmp_path / "private"
    target.touch()
    target.chmod(mode)
    with atomic_write(target) as file:
        assert stat.S_IMODE(os.fstat(file.fileno()).st_mode) & ~mode == 0
    assert stat.S_IMODE(target.stat().st_mode) == mode


def test_a_loop_of_links_gets_one_line(tmp_path, capsys):
    (tmp_path / "a").symlink_to("b")
    (tmp_path / "b").symlink_to("a")
    for path in (tmp_path / "a", tmp_path / "a" / "out.csv"):
        assert main([*SWEEP, str(path)]) == 1
        [line] = capsys.readouterr().err.splitlines()
        assert "symbolic links" in line
        with pytest.raises(OSError, match="symbolic links"):
            bq.simulate(bq.FixedQueue(2, p=0.5), 10).save(path)


def test_escape_codes_in_a_name_are_shown_as_text(tmp_path):
    folder = tmp_path / "\x1b[2J"
    folder.mkdir()
    (folder / "store.json").write_text("?")
    with pytest.raises(ValueError, match=r"\\x1b\[2J/store.json is not a burstq run"):
        bq.load(folder / "store.json")
    with pytest.raises(ValueError, match=r"\\x1b\[2J/store.json is damaged"):
        bq.sweep([bq.FixedQueue(2, p=0.5)], 10, store=folder)
    (folder / "store.json").write_text('{"format": "burstq sweep store", "version": 99}')
    with pytest.raises(ValueError, match=r"\\x1b\[2J/store.json has format version 99"):
        bq.sweep([bq.FixedQueue(2, p=0.5)], 10, store=folder)
