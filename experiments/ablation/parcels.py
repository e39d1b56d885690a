"""A learner or game as bytes from which a worker rebuilds it, with any code that the worker lacks."""

import io
import pickle
from typing import Any

import cloudpickle

from echoplay.experiments.ablation.identity import Identity, cannot_travel
from echoplay.experiments.ablation.sources import offer
from echoplay.native.compiler import compiled, is_compiled


def pack(value: Any, identity: Identity) -> bytes:
    stream = io.BytesIO()
    pickle.dump(identity.sources, stream)
    try:
        cloudpickle.dump((value, identity.compiled), stream, protocol=5)  # protocol 5 keeps arrays read-only
    except Exception as error:  # a class decides for itself how its pickling fails
        raise cannot_travel(value, error) from error
    return stream.getvalue()


def unpack(parcel: bytes) -> Any:
    stream = io.BytesIO(parcel)
    offer(pickle.load(stream))
    value, kernels = pickle.load(stream)
    for kernel in kernels:
        if not is_compiled(kernel):
            compiled(kernel)
    return value
