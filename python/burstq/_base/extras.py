"""Optional dependencies."""

from importlib.util import find_spec


def require_extra(extra: str, *modules: str) -> None:
    """Raise ImportError with the install command unless `modules` can be imported."""
    for module in modules:
        if find_spec(module) is None:
            raise ImportError(
                f"this needs {module}, from burstq's '{extra}' extra: "
                f'run `pip install ".[{extra}]"` in the burstq source folder',
                name=module,
            )
