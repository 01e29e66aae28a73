import pytest

from fewfold.covering import cheapest


@pytest.fixture(params=["types", "sparse program"])
def route(request, monkeypatch):
    """Send small problems down each of the two routes."""
    if request.param == "sparse program":
        monkeypatch.setattr(cheapest, "FEW_ELEMENTS", 0)
