import pytest


@pytest.fixture
def elections(tmp_path):
    """A folder in which file n has a margin of n by rewriting, and of 2n by deleting."""
    folder = tmp_path / "elections"
    folder.mkdir()
    for n in range(1, 9):
        (folder / f"{n}.csv").write_text(f"count,ranking\n{10 + 2 * n},A>B\n10,B>A\n")
    return folder
