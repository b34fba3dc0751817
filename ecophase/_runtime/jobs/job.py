"""A job, what a worker does with one of its chunks, and the bytes that it sends back."""

import hashlib
import json
import pkgutil
import zlib
from base64 import b64decode, b64encode
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, is_dataclass
from functools import cache, cached_property
from typing import Any, NamedTuple

import numpy as np

from ecophase._base.environment import PACKAGE
from ecophase._base.errors import InputError
from ecophase._base.tables import public_fields
from ecophase._model.model import Model
from .priority import Rank
from .slices import Unfinished

Document = dict[str, Any]
Settings = Mapping[str, Any]
#: A chunk's serialised result, or the fraction done and the checkpoint of an unfinished one.
Packed = bytes | tuple[float, bytes]
#: A job's order, a chunk's number, and what that chunk goes on from.
Parcel = tuple[str, int, Packed | None]

_DTYPES = ("<f8", "<i8", "<i2", "|i1", "|b1")


class Task(NamedTuple):
    """A kind of job."""

    name: str
    #: Takes the model, the settings, a chunk's number, and the result of the chunk before or its
    #: own `Unfinished` work. A worker finds it by its name. It imports its solvers itself, so that
    #: a cached answer needs none.
    compute: Callable[[Model, Settings, int, Any], Document | Unfinished]
    #: The priority of the first chunk, and of the rest.
    ranks: tuple[Rank, Rank] = (Rank.ANALYSES, Rank.ANALYSES)
    #: Whether it is long enough to be worth sending to a cluster.
    is_long: bool = False


@dataclass(frozen=True, eq=False)
class Job:
    task: Task
    model: Model
    #: Plain JSON.
    settings: dict[str, Any]
    chunks: int = 1
    #: Whether each chunk needs the result of the one before.
    chained: bool = False

    def rank_of(self, chunk: int) -> Rank:
        return self.task.ranks[chunk > 0]

    @cached_property
    def order(self) -> str:
        """The work order, as JSON: all that a worker needs, and all that the result depends on."""
        function = f"{self.task.compute.__module__}:{self.task.compute.__name__}"
        parts = [engine_version(), function, self.model.id, self.model._file, self.settings]
        return json.dumps(parts, sort_keys=True)

    @cached_property
    def key(self) -> str:
        return hashlib.sha256(self.order.encode()).hexdigest()[:40]


#: Each job with the chunks that are done.
Results = Sequence[tuple[Job, Mapping[int, Document]]]


@cache
def engine_version() -> str:
    """A hash of the library's source."""
    digest = hashlib.sha256()
    for name in sorted(path.relative_to(PACKAGE).as_posix() for path in PACKAGE.rglob("*.py")):
        if not name.startswith("_bundle/"):
            digest.update((PACKAGE / name).read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]


def run_parcel(parcel: Parcel) -> Packed:
    """Compute one chunk. Clients of any version ask a cluster's workers for this by its name."""
    from ecophase._model.files import parse_model  # --help does without the readers of models

    order, chunk, previous = parcel
    engine, *rest = json.loads(order)
    if engine != engine_version():
        raise InputError(
            "a worker runs another version of Ecophase; install the same one everywhere, "
            "then restart the workers and the server"
        )
    function, model_id, text, settings = rest
    compute = pkgutil.resolve_name(function)
    if isinstance(previous, tuple):
        resumed: Any = Unfinished(previous[0], unpack(previous[1]))
    else:
        resumed = unpack(previous) if previous else None
    found = compute(parse_model(text, model_id), settings, chunk, resumed)
    return (found.share, pack(found.so_far, 0)) if isinstance(found, Unfinished) else pack(found)


def pack(document: Any, compression: int = 1) -> bytes:
    """Compressed JSON, with arrays of plain numbers and dataclasses as mappings. No pickle."""
    return zlib.compress(json.dumps(document, default=_to_json).encode(), compression)


def unpack(data: bytes) -> Any:
    """Raises ValueError if the bytes are damaged; zlib's checksum sees to that."""
    try:
        return json.loads(zlib.decompress(data), object_hook=_from_json)
    except (zlib.error, TypeError, KeyError) as error:
        raise ValueError(str(error)) from None


def _to_json(value: Any) -> Any:
    if is_dataclass(value):
        return public_fields(value)
    if isinstance(value, complex):
        return [value.real, value.imag]
    if isinstance(value, np.generic):
        return value.item()
    assert value.dtype.str in _DTYPES
    return {"#": b64encode(value.tobytes()).decode(), "kind": value.dtype.str, "shape": value.shape}


def _from_json(entry: dict[str, Any]) -> Any:
    if "#" not in entry:
        return entry
    kind = _DTYPES[_DTYPES.index(entry["kind"])]
    return np.frombuffer(b64decode(entry["#"]), kind).reshape(entry["shape"]).copy()
