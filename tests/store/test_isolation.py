"""One child reads many files, and a file that crashes or hangs it costs only itself."""

import os
import signal
import time

import pytest

from maia_cloudmask.containers import isolation
from maia_cloudmask.containers.isolation import IsolatedReader
from maia_cloudmask.errors import UnreadableFileError


def library(upset):
    def read(file):
        if file == "crashing" or upset:
            os.kill(os.getpid(), signal.SIGSEGV)
        if file == "upsetting":
            upset.append(file)
        started = time.process_time()
        while file == "hanging" or (file == "slow" and time.process_time() < started + 0.8):
            pass
        return os.getpid(), os.getcwd()  # noqa: PTH109

    return read


@pytest.fixture
def reader(monkeypatch):
    monkeypatch.setattr(isolation, "CPU_SECONDS", 1)
    reader = IsolatedReader(library([]))
    yield reader
    reader.close()


@pytest.mark.parametrize("bad", ["crashing", "hanging"])
def test_a_bad_file_costs_only_itself(reader, bad):
    before = reader.read("A", "sound")
    with pytest.raises(UnreadableFileError, match="B is damaged"):
        reader.read("B", bad)
    assert reader.read("C", "sound") != before


def test_a_file_is_not_blamed_for_what_an_earlier_one_did(reader):
    assert reader.read("A", "upsetting") != reader.read("B", "sound")


def test_one_child_serves_many_files_each_with_its_own_time_limit(reader):
    ((child, _),) = {reader.read("A", "slow") for _ in range(3)}
    reader.close()
    with pytest.raises(ProcessLookupError):
        os.kill(child, 0)


def test_the_child_follows_a_change_of_folder(reader, tmp_path, monkeypatch):
    reader.read("A", "sound")
    monkeypatch.chdir(tmp_path)
    assert reader.read("B", "sound")[1] == str(tmp_path)
