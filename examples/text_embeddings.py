"""Pick the sentences that best represent a text, from their embeddings.

Usage: python examples/text_embeddings.py [FILE] [-k PICKS]

FILE has a sentence on each line. By default the sentences come from Python's own docstrings. The first run downloads
the ONNX build of sentence-transformers/all-MiniLM-L6-v2.

Needs: pip install huggingface_hub "tokenizers>=1" onnxruntime
"""

import argparse
import importlib
import inspect
from pathlib import Path

import numpy as np
import onnxruntime
import submax
from huggingface_hub import hf_hub_download
from tokenizers import Padding, Tokenizer, Truncation

MODEL = "Xenova/all-MiniLM-L6-v2"
MODULES = "calendar codecs gzip heapq inspect itertools json logging math operator os random re shutil statistics"
BATCH = 64


def docstring_sentences():
    for module in map(importlib.import_module, MODULES.split()):
        for name, member in inspect.getmembers(module, callable):
            first_paragraph = (member.__doc__ or "").split("\n\n")[0]
            summary = " ".join(first_paragraph.split())
            if not name.startswith("_") and summary.endswith(".") and len(summary) < 100:
                yield summary


def embed(sentences):
    """The mean of each sentence's token vectors, which is how the model was trained."""
    tokenizer = Tokenizer.from_file(hf_hub_download(MODEL, "tokenizer.json"))
    tokenizer.truncation = Truncation(256)
    tokenizer.padding = Padding()
    encode = tokenizer.compile().encode_batch
    model = onnxruntime.InferenceSession(hf_hub_download(MODEL, "onnx/model.onnx"))
    batches = []
    for first in range(0, len(sentences), BATCH):
        encodings = encode(sentences[first : first + BATCH])
        tokens = np.array([each.ids for each in encodings], np.int64)
        mask = np.array([each.attention_mask for each in encodings], np.int64)
        inputs = {"input_ids": tokens, "attention_mask": mask, "token_type_ids": np.zeros_like(tokens)}
        vectors, *_ = model.run(None, inputs)
        batches.append(vectors.mean(axis=1, where=mask[:, :, None] == 1))
    return np.concatenate(batches)


parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
parser.add_argument("file", nargs="?", type=Path, help="a text file with a sentence on each line")
parser.add_argument("-k", type=int, default=10, help="how many sentences to pick")
arguments = parser.parse_args()

lines = arguments.file.read_text(encoding="utf-8").splitlines() if arguments.file else docstring_sentences()
sentences = [line.strip() for line in lines if line.strip()]
if not sentences:
    parser.error(f"{arguments.file} has no text")

X = embed(sentences)
pick = submax.select(X, min(arguments.k, len(X)), "cosine")
print(submax.certify(submax.FacilityLocation.from_features(X, "cosine"), pick.indices), end="\n\n")
for index, size in zip(pick.indices, pick.sizes, strict=True):
    print(f"{size:5.0f} like: {sentences[index]}")
