"""Parts that need more than the base install."""

from importlib.util import find_spec
from typing import Literal

from asr.errors import InputError

Extra = Literal["train", "serve", "cluster"]

MODULES: dict[Extra, tuple[str, ...]] = {
    "train": ("torch", "lightning", "lhotse", "onnx", "safetensors"),
    "serve": ("fastapi", "uvicorn", "websockets", "prometheus_client"),
    "cluster": ("distributed",),
}


def missing(extra: Extra) -> list[str]:
    return [module for module in MODULES[extra] if not find_spec(module)]


def require(extra: Extra, purpose: str) -> None:
    if absent := missing(extra):
        raise InputError(f'{purpose} needs {absent[0]}; in readtrack\'s folder, run pip install ".[{extra}]"')
