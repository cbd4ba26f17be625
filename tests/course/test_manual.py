import doctest
from pathlib import Path


def test_the_course_prints_what_it_shows():
    page = Path(__file__).parents[2] / "docs" / "guides" / "course.md"
    failed, attempted = doctest.testfile(str(page), module_relative=False, encoding="utf-8")
    assert attempted > 50 and not failed
