"""The pins of `make lowest-check`."""

import pytest

from scripts.check_lowest import pin, requirements


@pytest.mark.parametrize(
    ("requirement", "pinned"),
    [
        ("opencv-python-headless>=4.10.0.84", "opencv-python-headless==4.10.0.84"),
        ("dask[distributed] >= 2024.8, <2030", "dask[distributed]==2024.8"),
        ("scikit-video==1.1.11", "scikit-video==1.1.11"),
        ("av>=18.1; python_version >= '3.11'", "av==18.1; python_version >= '3.11'"),
    ],
)
def test_a_bound_becomes_a_pin(requirement, pinned):
    assert pin(requirement) == pinned


@pytest.mark.parametrize("requirement", ["av", "av<19", "av>18", "av; python_version >= '3.11'"])
def test_a_dependency_without_a_lower_bound_is_refused(requirement):
    with pytest.raises(SystemExit, match="needs a lower bound"):
        pin(requirement)


def test_the_extras_for_users_are_pinned_too():
    project = {"dependencies": ["a"], "optional-dependencies": {"clips": ["b"], "dev": ["c"]}}
    assert requirements(project) == ["a", "b"]
