import os
import shutil
import time

import pytest

from bayesfatigue.support.side_by_side import meanwhile


def test_the_block_ends_when_the_helpers_have_worked_or_failed(tmp_path):
    folders = [tmp_path / name for name in "abc"]
    with meanwhile(os.mkdir, [folders[:2], [], [tmp_path, folders[2]]]):
        pass
    assert [own.exists() for own in folders] == [True, True, False]
    with meanwhile(lambda path: shutil.rmtree(path), [folders[:1]]):  # It cannot be handed over.
        pass
    assert folders[0].exists()


def test_an_error_stops_them():
    with pytest.raises(KeyError), meanwhile(time.sleep, [[1e6]]):
        raise KeyError
