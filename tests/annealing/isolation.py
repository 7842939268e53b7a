import pytest


@pytest.fixture(autouse=True)
def offline(tmp_path, monkeypatch):
    """Keeps every test from the user's cache, and from a real D-Wave client."""

    def refuse(**_):
        pytest.fail("a test tried to construct a real DWaveSampler")

    monkeypatch.setenv("QGCIR_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr("dwave.system.DWaveSampler", refuse)
