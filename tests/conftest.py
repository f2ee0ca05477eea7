"""Fixtures for what a test may need from outside the repository."""

import pytest

from tests.needs import ROOT, require


@pytest.fixture(scope="session")
def shared():
    """The folder of real corpora and reading trials beside the checkout."""
    folder = ROOT.parent / "shared"
    require(folder.is_dir(), "needs the corpora in ../shared")
    return folder
