"""Jupyter notebooks and R Markdown around a script's statements."""

import json
from collections.abc import Sequence
from random import Random

from .writing import lines


def _cells(rng: Random, statements: Sequence[str]) -> list[str]:
    cells: list[list[str]] = [[]]
    for statement in statements:
        if cells[-1] and rng.random() < 0.4:
            cells.append([])
        cells[-1].append(statement)
    return [lines(cell) for cell in cells]


def notebook(rng: Random, statements: Sequence[str], decoy: str) -> str:
    """The `decoy` is code that stands only in prose, raw cells and outputs."""
    cells: list[dict[str, object]] = []

    def add(kind: str, text: str, **more: object) -> None:
        source = text.splitlines(keepends=True) if rng.random() < 0.9 else text
        cells.append({"cell_type": kind, "metadata": {}, "source": source, **more})

    magic = rng.choice(("", "%matplotlib inline\n", "!pip install scipy\n%matplotlib inline\n"))
    for k, code in enumerate(_cells(rng, statements)):
        if rng.random() < 0.5:
            add("markdown", f"## Step {k}\nWe solve $dx/dt = 3x$. Try:\n```python\n{decoy}\n```")
        elif rng.random() < 0.1:
            add("raw", decoy)
        outputs = [{"output_type": "stream", "name": "stdout", "text": [decoy]}] * rng.randrange(2)
        add("code", code if k else magic + code, execution_count=k + 1, outputs=outputs)
    kernel = {"kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"}}
    whole = {"cells": cells, "metadata": kernel, "nbformat": 4, "nbformat_minor": 4}
    return json.dumps(whole, indent=1)


def r_markdown(rng: Random, statements: Sequence[str], decoy: str) -> str:
    """The `decoy` is code that stands only in prose and in chunks that knitr does not run."""
    parts = ['---\ntitle: "A food chain"\noutput: html_document\n---']
    for k, code in enumerate(_cells(rng, statements)):
        prose = (
            "The prey's growth is $dN/dt = 3N$, and it isn't bounded.",
            f"## Step {k}\n\nOne could also write `{decoy}`.",
            f"```\n{decoy}\n```",
            f"```{{r, eval={rng.choice(('FALSE', 'F'))}}}\n{decoy}\n```",
        )
        options = rng.choice(("", f" step{k}", ", echo=FALSE", f" part-{k}, include=FALSE"))
        parts += [rng.choice(prose), f"```{{r{options}}}\n{code}\n```"]
    return "\n\n".join(parts) + "\n"
