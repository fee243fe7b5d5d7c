"""Turning PyTorch modules, and Stable-Baselines3's policies, into ONNX models."""

from __future__ import annotations

import copy
import inspect
import warnings
from typing import Any

import torch
from gymnasium import spaces

from forkgym._encoding import Encoding

_LANES = 3  # in the example inputs; the exporter would take a 1 or a 2 for fixed


def export(module: Any, encoding: Encoding, state: int) -> Any:
    mask = torch.ones(_LANES, int(encoding.action_space.n), dtype=torch.bool)
    examples = {
        "observation": torch.zeros_like(torch.as_tensor(encoding.observation_space.sample())).repeat(_LANES, 1),
        "mask": mask,
        "state": torch.zeros(_LANES, state),
        "reward": torch.zeros(_LANES),
        "played": torch.zeros(_LANES, dtype=torch.int64),
        "noise": torch.full(mask.shape, 0.5),
    }
    names = list(inspect.signature(module.forward).parameters)
    if unknown := [name for name in names if name not in examples]:
        raise TypeError(
            f"forward has the parameter {unknown[0]!r}: name each for an input, among {', '.join(examples)}"
        )
    if ("state" in names) != (state > 0):
        raise TypeError("a module with memory has the parameter state in forward, and its size in state=: give both")

    with warnings.catch_warnings(action="ignore"):  # of PyTorch's own insides
        program = torch.onnx.export(
            copy.deepcopy(module).cpu().eval(),
            tuple(examples[name] for name in names),
            input_names=names,
            output_names=["action", "next_state"] if state else ["action"],
            dynamic_shapes=[{0: "lanes"} for _ in names],
            dynamo=True,
            verbose=False,
        )
    assert program is not None
    return program.model_proto


def actor_of(model: Any, vec_normalize: Any, encoding: Encoding) -> _Actor:
    if vec_normalize is None and _saw_scaled_observations(model):
        raise ValueError(
            "the model was trained under VecNormalize: give that as vec_normalize=, "
            "from model.get_vec_normalize_env() or VecNormalize.load"
        )
    if vec_normalize is not None and not hasattr(vec_normalize, "normalize_obs"):
        raise TypeError(f"vec_normalize is {vec_normalize!r:.80}: give a VecNormalize, as from VecNormalize.load")
    if vec_normalize is not None and vec_normalize.observation_space != model.observation_space:
        raise ValueError(f"vec_normalize is for {vec_normalize.observation_space}: give the model's own")
    if (model.observation_space, model.action_space) != (encoding.observation_space, encoding.action_space):
        raise ValueError(
            f"the model was trained on {model.observation_space}, and this is {encoding.observation_space}: "
            "give the task and the options that it was trained with"
        )
    # A policy that has been trained holds tensors that cannot be copied, so it is built anew.
    policy = model.policy_class(model.observation_space, model.action_space, lambda _: 0.0, **model.policy_kwargs)
    policy.load_state_dict(model.policy.state_dict())
    return (_RecurrentActor if hasattr(policy, "lstm_actor") else _Actor)(policy, vec_normalize)


def _saw_scaled_observations(model: Any) -> bool:
    """A saved model leaves out its VecNormalize, and keeps only traces of it."""
    if getattr(model.get_vec_normalize_env(), "norm_obs", False):
        return True
    if (last := model._last_obs) is not None:
        return any((rows % 1).any() for rows in (last.values() if isinstance(last, dict) else [last]))
    # Loading with an environment drops that trace. This one is also left by scaled rewards, and by any replay buffer.
    wrapped = model._last_original_obs is not None and not hasattr(model, "replay_buffer")
    scalable = not isinstance(model.observation_space, spaces.MultiDiscrete)
    return wrapped and scalable and model.get_vec_normalize_env() is None


class _Scale(torch.nn.Module):
    """What a VecNormalize does to one array, in the same precision."""

    def __init__(self, statistics: Any, vec_normalize: Any) -> None:
        super().__init__()
        self.register_buffer("mean", torch.tensor(statistics.mean))
        self.register_buffer("deviation", torch.tensor(statistics.var + vec_normalize.epsilon).sqrt())
        self.limit = float(vec_normalize.clip_obs)

    def forward(self, rows: Any) -> Any:
        return ((rows.double() - self.mean) / self.deviation).float().clamp(-self.limit, self.limit)


class _Actor(torch.nn.Module):
    """The greedy action of a policy, without the distributions that cannot be exported."""

    state_size = 0

    def __init__(self, policy: Any, vec_normalize: Any) -> None:
        super().__init__()
        self.policy = policy
        self.masks = "action_masks" in inspect.signature(policy.predict).parameters
        statistics = vec_normalize.obs_rms if getattr(vec_normalize, "norm_obs", False) else {}
        by_key = statistics if isinstance(statistics, dict) else {"observations": statistics}
        self.scales = torch.nn.ModuleDict({key: _Scale(each, vec_normalize) for key, each in by_key.items()})

    def forward(self, observation: Any, mask: Any) -> Any:
        policy, seen = self.policy, self.seen(observation, mask)
        if hasattr(policy, "q_net"):
            return policy.q_net(seen).argmax(1)
        if hasattr(policy, "quantile_net"):
            return policy.quantile_net(seen).mean(1).argmax(1)
        return self.choose(self.features(seen), mask)

    def seen(self, observation: Any, mask: Any) -> Any:
        seen = {"action_mask": mask.float(), "observations": observation}
        seen |= {key: scale(seen[key]) for key, scale in self.scales.items()}
        return seen if isinstance(self.policy.observation_space, spaces.Dict) else seen["observations"]

    def features(self, seen: Any) -> Any:
        from stable_baselines3.common.preprocessing import preprocess_obs

        return self.policy.pi_features_extractor(preprocess_obs(seen, self.policy.observation_space))

    def choose(self, features: Any, mask: Any) -> Any:
        logits = self.policy.action_net(self.policy.mlp_extractor.forward_actor(features))
        return (logits.masked_fill(~mask, -torch.inf) if self.masks else logits).argmax(1)


class _RecurrentActor(_Actor):
    """Its state is the hidden and the cell values of each layer of the LSTM, side by side."""

    def __init__(self, policy: Any, vec_normalize: Any) -> None:
        super().__init__(policy, vec_normalize)
        lstm = policy.lstm_actor
        self.state_size = 2 * lstm.num_layers * lstm.hidden_size
        self.cells = torch.nn.ModuleList()  # one step of cells exports for any number of lanes
        for layer, weights in enumerate(lstm.all_weights):
            cell = torch.nn.LSTMCell(lstm.hidden_size if layer else lstm.input_size, lstm.hidden_size, lstm.bias)
            cell.load_state_dict(dict(zip(cell.state_dict(), weights, strict=True)))
            self.cells.append(cell)

    def forward(self, observation: Any, mask: Any, state: Any) -> Any:  # type: ignore[override]
        features, before, after = self.features(self.seen(observation, mask)), state.chunk(2 * len(self.cells), 1), []
        for layer, cell in enumerate(self.cells):
            features, memory = cell(features, before[2 * layer : 2 * layer + 2])
            after += [features, memory]
        return self.choose(features, mask), torch.cat(after, 1)
