"""Joining the Cython sources of one extension."""

import pytest

pytest.importorskip("setuptools")

from pipg_ros.build import join


def test_only_imports_between_the_joined_modules_go():
    second = "from a.b.one import (\n    X,\n)\nfrom a.bc import Y\nZ = X + Y\n"
    assert join("a.b", ["X = 1\n", second]) == "X = 1\n\nfrom a.bc import Y\nZ = X + Y\n"


@pytest.mark.parametrize("again", ["_LIMIT = 2\n", "def _LIMIT(): ...\n"])
def test_a_name_that_two_modules_define_stops_the_build(again):
    with pytest.raises(ValueError, match=r"two modules of a\.b define _LIMIT"):
        join("a.b", ["_LIMIT = 1\n", again])
