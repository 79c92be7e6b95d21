"""The example on real text embeddings. It downloads a model, so it runs only with SUBMAX_TEST_MODELS=1."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(os.environ.get("SUBMAX_TEST_MODELS") != "1", reason="SUBMAX_TEST_MODELS is not 1")

EXAMPLE = Path(__file__).parents[2] / "examples" / "text_embeddings.py"
TOPICS = [
    ["The cat sleeps on the sofa.", "A kitten is napping.", "My cat purrs all night."],
    ["Shares fell sharply today.", "The stock market dropped.", "Investors sold their equities."],
    ["Bake the bread for an hour.", "Knead the dough and let it rise.", "Put the loaf in the oven."],
]


def picks(*arguments):
    output = subprocess.check_output([sys.executable, EXAMPLE, *arguments], text=True)
    return [line.strip().split(" like: ") for line in output.splitlines() if " like: " in line]


def test_one_sentence_is_picked_from_each_topic(tmp_path):
    (tmp_path / "text").write_text("\n\n".join("\n".join(topic) for topic in TOPICS))
    counts, sentences = zip(*picks(tmp_path / "text", "-k", "3"), strict=True)
    assert [len(set(topic) & set(sentences)) for topic in TOPICS] == [1, 1, 1]
    assert counts == ("3", "3", "3")


def test_docstrings_are_the_default():
    assert len(picks()) == 10
