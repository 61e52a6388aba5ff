"""Running ESM-2 with PyTorch. Importing this takes seconds, so it is done only on request."""

import math
import threading
from pathlib import Path
from typing import Any

import numpy as np
import torch
import transformers

from lmsum_core.arrays import Floats

WINDOW = 1022
"""Residues. The model takes 1,024 tokens, of which two mark the ends."""


class Network:
    """The model in `folder`, on a GPU if there is one. Several threads may call `embed`."""

    def __init__(self, folder: Path) -> None:
        transformers.logging.set_verbosity_error()
        transformers.logging.disable_progress_bar()
        self._device = "cuda" if torch.cuda.is_available() else "cpu"
        # Naming the class, where AutoModel would look it up, leaves no way for remote code.
        model: Any = transformers.EsmModel.from_pretrained(
            folder, add_pooling_layer=False, use_safetensors=True, local_files_only=True
        )
        self._model = model.to(self._device, torch.float32).eval()
        vocabulary = (folder / "vocab.txt").read_text().split()
        self._tokens = {token: number for number, token in enumerate(vocabulary)}
        self._thread = threading.local()
        # Hooks, because versions of transformers differ in which hidden states they normalise.
        layers = self._model.encoder.layer
        for layer in layers[len(layers) // 2 :]:
            layer.register_forward_hook(self._note_sum)

    def _note_sum(self, _layer: Any, _input: Any, output: Any) -> None:
        states = output[0] if isinstance(output, tuple) else output
        self._thread.sums.append(states[0, 1:-1].sum(dim=0))

    def embed(self, sequence: str) -> Floats:
        """The mean over the residues of each layer in the model's upper half, side by side.

        A protein that is longer than the window is read in equal parts that fit. Each part runs
        alone and on one thread, so that no batch or number of threads changes the result.
        """
        torch.set_num_threads(1)
        unknown, first, last = (self._tokens[name] for name in ("X", "<cls>", "<eos>"))
        tokens = np.array([self._tokens.get(letter, unknown) for letter in sequence])
        totals = []
        for window in np.array_split(tokens, math.ceil(len(tokens) / WINDOW)):
            self._thread.sums = []
            with torch.inference_mode():
                self._model(torch.tensor([[first, *window.tolist(), last]], device=self._device))
            totals.append(torch.cat(self._thread.sums).cpu().numpy())
        mean: Floats = np.sum(totals, axis=0) / len(tokens)
        return mean
