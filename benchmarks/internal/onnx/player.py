"""Runs a network for player.go, which embeds this file. docs/onnx.md has the contract."""

import contextlib
import json
import os
import re
import sys
import threading
import time
from typing import Any

import numpy as np
import onnxruntime
from numpy.typing import NDArray

EXIT_TOO_OLD = 69
MAX_MEMORY = 4 << 30
MAX_STATE = 16384  # numbers in a lane
TYPES = {
    "tensor(float)": np.float32,
    "tensor(double)": np.float64,
    "tensor(int32)": np.int32,
    "tensor(int64)": np.int64,
    "tensor(bool)": np.bool_,
}


def read(dtype: str, *shape: int) -> NDArray[Any]:
    size = int(np.prod(shape)) * np.dtype(dtype).itemsize
    if len(data := sys.stdin.buffer.read(size)) < size:
        sys.exit()  # forkgym has ended
    return np.frombuffer(data, dtype).reshape(shape)


def send(data: bytes) -> None:
    sys.stdout.buffer.write(data)
    sys.stdout.buffer.flush()


def load(model: bytes) -> Any:
    if sys.platform == "linux":
        import resource

        with contextlib.suppress(ValueError):  # there is a lower limit already
            resource.setrlimit(resource.RLIMIT_DATA, (MAX_MEMORY, MAX_MEMORY))
    onnxruntime.disable_telemetry_events()
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1  # so that sums do not depend on the number of cores
    options.log_severity_level = 4
    options.add_session_config_entry("session.load_model_format", "ONNX")  # which is what was inspected
    try:
        return onnxruntime.InferenceSession(model, options, providers=["CPUExecutionProvider"])
    except Exception as error:  # the runtime tells the versions that it knows in no other way
        if known := re.search(r"max supported IR version: \d+|till opset \d+", str(error)):
            print(f"the model is newer than {onnxruntime.__version__} ({known[0]}): upgrade that", file=sys.stderr)
            sys.exit(EXIT_TOO_OLD)
        raise


def end_with(parent: int) -> None:
    """A model that loops for ever would not notice that forkgym was killed."""
    while os.getppid() == parent:
        time.sleep(1)
    os._exit(1)


def check_names(session: Any, shapes: dict[str, tuple[int, ...]]) -> None:
    for given in session.get_inputs():
        if given.name not in shapes:
            raise ValueError(f"it has the input {given.name!r}, and the inputs are {', '.join(shapes)}")
        if given.type not in TYPES:
            raise ValueError(f"its input {given.name} is a {given.type}: use one of {', '.join(TYPES)}")
        shape = shapes[given.name]
        fixed = [(size, needed) for size, needed in zip(given.shape, shape, strict=False) if isinstance(size, int)]
        if len(given.shape) != len(shape) or any(size != needed for size, needed in fixed):
            raise ValueError(
                f"its input {given.name} has the shape {given.shape}, where {['lanes', *shape[1:]]} is needed: "
                "leave the number of lanes open, and save it with the task, view and one_hot that it was trained on"
            )
    for name in outputs_of(session):
        if name not in [output.name for output in session.get_outputs()]:
            raise ValueError(f"it needs an output named {name}")


def outputs_of(session: Any) -> list[str]:
    return ["action", "next_state"] if any(given.name == "state" for given in session.get_inputs()) else ["action"]


def state_size(session: Any) -> int:
    size = next((given.shape[-1] for given in session.get_inputs() if given.name == "state" and given.shape), 0)
    if not isinstance(size, int) or size > MAX_STATE:
        raise ValueError(f"its state has the size {size!r}: it must be a fixed number, at most {MAX_STATE}")
    return size


def play(lanes: int, high: list[int], actions: int, one_hot: bool, seed: int, size: int) -> None:
    session = load(sys.stdin.buffer.read(size))
    sizes = np.array(high) + 1
    offsets, rows = np.cumsum(sizes) - sizes, np.arange(lanes)[:, None]
    state = np.zeros((lanes, state_size(session)), np.float32)
    shapes = {
        "observation": (lanes, int(sizes.sum()) if one_hot else len(sizes)),
        "mask": (lanes, actions),
        "state": state.shape,
        "reward": (lanes,),
        "played": (lanes,),
        "noise": (lanes, actions),
    }
    check_names(session, shapes)
    types, outputs = {given.name: TYPES[given.type] for given in session.get_inputs()}, outputs_of(session)
    random = np.random.Generator(np.random.PCG64(seed))

    while True:
        seen = {"observation": read("<i4", lanes, len(sizes)), "reward": read("<f8", lanes)}
        seen |= {"played": read("<i4", lanes), "mask": read("?", lanes, actions), "state": state}
        state[read("?", lanes)] = 0
        if one_hot:
            columns, seen["observation"] = seen["observation"] + offsets, np.zeros(shapes["observation"], np.float32)
            seen["observation"][rows, columns] = 1
        if "noise" in types:
            seen["noise"] = random.random(shapes["noise"], np.float32)

        action, *memory = session.run(outputs, {name: seen[name].astype(to, copy=False) for name, to in types.items()})
        if action.shape != (lanes,) or action.dtype.kind not in "iu":
            raise ValueError(f"its action is {action.dtype} of shape {action.shape}: give one integer for each lane")
        if action.min() < 0 or action.max() >= actions:
            raise ValueError(f"it gave actions from {action.min()} to {action.max()}: use 0 to {actions - 1}")
        if memory:
            if memory[0].shape != state.shape:
                raise ValueError(f"its next_state has the shape {memory[0].shape}, and its state {state.shape}")
            state = memory[0]
        send(action.astype("<i4").tobytes())


if __name__ == "__main__":
    threading.Thread(target=end_with, args=[os.getppid()], daemon=True).start()
    send(b"ready\n")
    try:
        play(**json.loads(sys.stdin.buffer.readline()))
    except Exception as error:
        sys.exit(" ".join(str(error).split()) or repr(error))
