from contextlib import nullcontext

import numpy as np
import pytest
import torch
from manual import ROOT
from sb3_contrib import QRDQN, MaskablePPO, RecurrentPPO
from stable_baselines3 import DQN, PPO
from stable_baselines3.common.vec_env import VecNormalize

import forkgym
import forkgym.onnx
from forkgym.sb3 import MiningVecEnv

LSTM = {"policy_kwargs": {"lstm_hidden_size": 8, "n_lstm_layers": 2}, "n_steps": 16, "batch_size": 32}


@pytest.mark.parametrize(
    ("algorithm", "policy", "settings", "view", "scaling"),
    [
        (RecurrentPPO, "MlpLstmPolicy", LSTM, {"one_hot": True}, None),
        (RecurrentPPO, "MlpLstmPolicy", LSTM, {"one_hot": True}, {"clip_obs": 2}),
        (MaskablePPO, "MlpPolicy", {"n_steps": 16}, {"silence": True}, {"norm_obs": False}),
        (PPO, "MultiInputPolicy", {"n_steps": 16}, {"one_hot": True, "dict_observation": True, "history": 1}, None),
        (PPO, "MultiInputPolicy", {"n_steps": 16}, {"dict_observation": True}, {"norm_obs_keys": ["action_mask"]}),
        (DQN, "MlpPolicy", {"buffer_size": 100}, {"one_hot": True}, {}),
        (QRDQN, "MlpPolicy", {"buffer_size": 100}, {}, None),
    ],
)
def test_an_exported_model_plays_as_predict_does(tmp_path, monkeypatch, algorithm, policy, settings, view, scaling):
    monkeypatch.setenv("ORT_DISABLE_TELEMETRY", "1")
    import onnxruntime

    envs = MiningVecEnv("Duel", 16, **view)
    envs = envs if scaling is None else VecNormalize(envs, **scaling)
    model = algorithm(policy, envs, seed=0, device="cpu", **settings).learn(64)
    for weights in model.policy.parameters():  # large ones, so that actions depend on all that is seen
        torch.nn.init.normal_(weights)
    envs.training, vec_normalize = False, None if scaling is None else envs
    forkgym.onnx.save_sb3(model, "Duel", tmp_path / "model.onnx", vec_normalize=vec_normalize, **view)
    assert b"site-packages" not in (tmp_path / "model.onnx").read_bytes()

    session = onnxruntime.InferenceSession(tmp_path / "model.onnx")
    names = {given.name: given.shape for given in session.get_inputs()}
    observations, memory, played, random = envs.reset(), None, set(), np.random.default_rng(0)
    state = [np.zeros((16, names["state"][1]), np.float32)] if "state" in names else []
    for _ in range(50):
        masks = envs.action_masks()
        extra = {"action_masks": masks} if algorithm is MaskablePPO else {}
        expected, memory = model.predict(observations, memory, deterministic=True, **extra)
        rows = observations if scaling is None else envs.get_original_obs()
        rows = rows["observations"] if isinstance(rows, dict) else rows
        given = dict(zip(["observation", "mask", "state"], [rows, masks, *state], strict=False))
        actions, *state = session.run(None, {name: given[name] for name in names})
        assert actions.tolist() == expected.tolist()
        played.update(actions.tolist())
        observations = envs.step(random.integers(4, size=16))[0]
    envs.close()
    assert len(played) > 1

    with pytest.raises(ValueError, match="options that it was trained with"):
        forkgym.onnx.save_sb3(model, "Fog", tmp_path / "other.onnx", vec_normalize=vec_normalize, **view)


@pytest.mark.parametrize("algorithm", [PPO, DQN])
@pytest.mark.parametrize("scaling", [None, {"norm_obs": False}, {"norm_obs": True}])
def test_a_model_whose_observations_were_scaled_needs_its_vec_normalize(tmp_path, monkeypatch, algorithm, scaling):
    monkeypatch.setattr("forkgym._torch.export", lambda *_: None)  # which takes seconds
    monkeypatch.setattr("forkgym.onnx._save", lambda *_: None)
    plain = MiningVecEnv("Duel", 4, one_hot=True)
    settings = {"n_steps": 16} if algorithm is PPO else {"buffer_size": 100}
    model = algorithm("MlpPolicy", VecNormalize(plain, **scaling) if scaling else plain, device="cpu", **settings)
    model.learn(64).save(tmp_path / "model")
    models, scaled = [model, algorithm.load(tmp_path / "model", device="cpu")], scaling == {"norm_obs": True}
    if not scaling or (scaled and algorithm is PPO):  # loading with an environment leaves less to go by
        models.append(algorithm.load(tmp_path / "model", plain, device="cpu"))
    for each in models:
        with pytest.raises(ValueError, match="vec_normalize=") if scaled else nullcontext():
            forkgym.onnx.save_sb3(each, "Duel", tmp_path / "model.onnx", one_hot=True)


def test_a_model_for_rules_of_ones_own_earns_what_its_table_does(tmp_path):
    class Coin(forkgym.Rules):
        actions = ("wait", "cash")

        def start(self):
            return 0

        def step(self, state, action):
            if action == "cash" and state > 0:
                yield forkgym.Outcome(1, 0, own=state**2 / 4)
            if action == "wait" and state < 5:
                yield from [forkgym.Outcome(0.7, state + 1), forkgym.Outcome(0.3, 0)]

    def policy(observations, info):
        return model.predict(observations, action_masks=info["action_mask"], deterministic=True)[0]

    game = {"rules": Coin(), "goal": "reward", "one_hot": True}
    model = MaskablePPO("MlpPolicy", MiningVecEnv("Custom", 4, **game), n_steps=16, seed=0, device="cpu").learn(64)
    forkgym.onnx.save_sb3(model, "Custom", tmp_path / "model.onnx", **game)
    forkgym.save_policy(policy, "Custom", tmp_path / "table.json", **game)
    network, table = (
        forkgym.evaluate(tmp_path / name, Coin(), goal="reward", quick=True) for name in ["model.onnx", "table.json"]
    )
    assert table.value > 0
    assert network.value == pytest.approx(table.value, abs=5 * network.stderr + 1e-6)


class Sampler(torch.nn.Module):
    def __init__(self):
        super().__init__()
        self.cell, self.head = torch.nn.GRUCell(7, 4), torch.nn.Linear(4, 4)

    def forward(self, observation, mask, state, reward, played, noise):
        state = self.cell(torch.cat([observation.float(), reward[:, None], played[:, None].float()], 1), state)
        return (self.head(state) - (-noise.log()).log()).masked_fill(~mask, -torch.inf).argmax(1), state


def test_a_module_gets_the_inputs_that_it_names(tmp_path):
    torch.manual_seed(0)
    forkgym.onnx.save_torch(Sampler(), "Duel", tmp_path / "model.onnx", state=4)
    assert forkgym.evaluate(tmp_path / "model.onnx", quick=True).coerced == 0
    with pytest.raises(TypeError, match="state="):
        forkgym.onnx.save_torch(Sampler(), "Duel", tmp_path / "model.onnx")
    with pytest.raises(TypeError, match="'input'"):
        forkgym.onnx.save_torch(torch.nn.Linear(5, 4), "Duel", tmp_path / "model.onnx")


def test_the_runtime_is_new_enough_to_verify_the_board(monkeypatch):
    monkeypatch.setenv("ORT_DISABLE_TELEMETRY", "1")
    import onnxruntime

    models = list(ROOT.glob("benchmarks/board/policies/*.onnx"))
    assert models
    for path in models:
        assert onnxruntime.InferenceSession(path).get_outputs()[0].name == "action"
