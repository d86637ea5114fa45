"""A folder of finished pieces, from which an interrupted sweep goes on."""

import json
import warnings
from pathlib import Path

import numpy as np

from burstq._base.files import PathLike, as_path, atomic_write, check_writable
from burstq._base.text import terminal_text
from burstq.simulation import Run, load
from burstq.simulation.plan import Plan
from burstq.simulation.storage import NewerFormatError
from burstq.sweeps.identity import digest, identity_of
from burstq.sweeps.pieces import Piece

FORMAT = "burstq sweep store"
VERSION = 1


class Store:
    """Each piece is a saved run, named by a hash of everything that determines it.

    So pieces made with other settings are never found, and stay as they are.
    """

    def __init__(self, folder: PathLike, seed: int) -> None:
        self._folder = as_path("store", folder)
        manifest = self._folder / "store.json"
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
            run = load(path)
            asked = piece.model, piece.seed, plan.n, plan.until, plan.warmup
            if (run.model, run.seed, run.n, run.until, run.warmup) != asked:
                raise ValueError(terminal_text(f"{path} holds another run than its name says"))
        except NewerFormatError:
            raise
        except ValueError as damage:
            warnings.warn(f"{damage}; computing it again", RuntimeWarning, stacklevel=4)
            return None
        return run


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
