import os

import pytest
from hypothesis import settings

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _private_folders(tmp_path_factory, monkeypatch):
    monkeypatch.setenv("D65_PROFILES", str(tmp_path_factory.mktemp("profiles")))
    monkeypatch.setenv("D65_STATE", str(tmp_path_factory.mktemp("state")))
    monkeypatch.setenv("D65_SETTINGS", str(tmp_path_factory.mktemp("settings")))
