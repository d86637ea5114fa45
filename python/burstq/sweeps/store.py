"""A folder of finished pieces, from which an interrupted sweep goes on."""

import json
import re
import warnings
from pathlib import Path

import numpy as np

from burstq._base.checks import refusal
from burstq._base.files import PathLike, as_path, atomic_write, check_writable
from burstq._base.text import terminal_text
from burstq.simulation import Run, load_file
from burstq.simulation.plan import Plan
from burstq.simulation.pooling import pool
from burstq.simulation.storage import NewerFormatError
from burstq.sweeps.identity import digest, identity_of
from burstq.sweeps.pieces import Piece

FORMAT = "burstq sweep store"
VERSION = 1

_MANIFEST = "store.json"
_PIECE = re.compile(r"([0-9a-f]{32})-([0-9]+)\.bq")


class Store:
    """Each piece is a saved run, named by a hash of everything that determines it.

    So pieces made with other settings are never found, and stay as they are.
    """

    def __init__(self, folder: PathLike, seed: int) -> None:
        self._folder = as_path("store", folder)
        manifest = self._folder / _MANIFEST
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise ValueError(
                f"store must be a folder that can be written, got {str(folder)!r} "
                f"({error.strerror})"
            ) from None
        self._manifest = manifest
        if not manifest.exists():
            with atomic_write(check_writable("store", manifest)) as file:
                file.write(
                    json.dumps({"format": FORMAT, "version": VERSION, "seed": seed}).encode()
                )
        self.first_seed = _seed_in(manifest)

    def check_writable(self) -> None:
        check_writable("store", self._manifest)

    def path(self, piece: Piece, plan: Plan) -> Path:
        options = {name: np.asarray(x).tolist() for name, x in piece.request.options.items()}
        span = [plan.n, plan.until, plan.warmup]
        identity = [identity_of(piece.model), span, piece.request.records, options, piece.seed]
        return self._folder / f"{digest(identity)[:32]}-{piece.replica}.bq"

    def find(self, piece: Piece, plan: Plan) -> Run | None:
        path = self.path(piece, plan)
        if not path.exists():
            return None
        try:
            return _piece_in(path, (piece.model, piece.seed, plan.n, plan.until, plan.warmup))
        except NewerFormatError:
            raise
        except ValueError as damage:
            warnings.warn(f"{damage}; computing it again", RuntimeWarning, stacklevel=4)
            return None


def stored_runs(folder: Path) -> tuple[list[Run], int]:
    """Each run's finished pieces, pooled, and the seed of the store's first sweep."""
    if not (folder / _MANIFEST).is_file():
        allowed = f"a saved run, or a sweep's store, which has a {_MANIFEST}"
        raise ValueError(refusal("path", allowed, str(folder)))
    seed, found = _seed_in(folder / _MANIFEST), dict[str, list[Run]]()
    names = filter(None, (_PIECE.fullmatch(path.name) for path in folder.iterdir()))
    for name in sorted(names, key=lambda name: (name[1], int(name[2]))):
        replicas = found.setdefault(name[1], [])
        try:
            replicas.append(_piece_in(folder / name[0], _asked(replicas[0]) if replicas else None))
        except NewerFormatError:
            raise
        except ValueError as damage:
            warnings.warn(f"{damage}; leaving it out", RuntimeWarning, stacklevel=3)
    return [pool(replicas) for replicas in found.values() if replicas], seed


def _piece_in(path: Path, asked: tuple[object, ...] | None) -> Run:
    run = load_file(path)
    if not (isinstance(run, Run) and len(run.replicas) == 1 and asked in (None, _asked(run))):
        raise ValueError(terminal_text(f"{path} holds another run than its name says"))
    return run


def _asked(run: Run) -> tuple[object, ...]:
    return run.model, run.seed, run.n, run.until, run.warmup


def _seed_in(manifest: Path) -> int:
    try:
        document = json.loads(manifest.read_bytes())
    except ValueError:
        document = None
    match document:
        case {"format": name, "version": int(version)} if name == FORMAT and version > VERSION:
            raise NewerFormatError(manifest, version, VERSION)
        case {"format": name, "seed": int(seed)} if name == FORMAT:
            return seed
    name = terminal_text(str(manifest))
    raise ValueError(f"{name} is damaged, or is not from burstq: give store another folder")
