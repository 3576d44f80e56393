import pytest

from tests.jani.writing import text_of


@pytest.fixture
def saved(model_file):
    """Saves a JANI model, and gives its path."""
    return lambda document, name="model.jani": model_file(text_of(document), name)
