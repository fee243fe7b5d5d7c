"""The known ways in which remote environments fail. Each signal goes to a process that the test started."""

import gc
import os
import shutil
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress

import gymnasium as gym
import numpy as np
import psutil
import pytest
from gymnasium.utils.env_checker import data_equivalence

import forkgym
from forkgym import _batch, _channel, _connection

pytestmark = [
    pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and fork"),
    pytest.mark.usefixtures("private"),
]

CLIENT = """
import os, sys, time
import gymnasium as gym, forkgym
forkgym._base.table_of = lambda *_: None
env = gym.make("forkgym/Rivals-v0", render_mode="ansi", timeout=1, address=os.environ.get("ADDRESS"))
env.reset(seed=0)
"""


def server_of(env):
    games = env.unwrapped._games
    return getattr(games, "batch", games)._connection.server.process


def eventually(condition):
    deadline = time.monotonic() + 20
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def ended(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


def freeze(process):
    process.send_signal(signal.SIGSTOP)
    eventually(lambda: psutil.Process(process.pid).status() == psutil.STATUS_STOPPED)


@pytest.mark.parametrize("mishap", [subprocess.Popen.kill, freeze])
def test_a_killed_or_frozen_server_raises(make, mishap):
    env = make(timeout=1)
    env.reset(seed=0)
    server, began = server_of(env), time.monotonic()
    mishap(server)
    for _ in range(2):
        with pytest.raises(forkgym.ServerError, match="has died or frozen"):
            env.step(1)
    assert time.monotonic() - began < 10
    env.reset()  # on a new server
    env.step(1)
    gc.collect()  # the tracebacks above may still refer to the old one
    assert server.poll() is not None


@pytest.mark.parametrize("mishap", [subprocess.Popen.kill, freeze])
def test_a_killed_or_frozen_server_of_your_own_raises(make, serve, mishap):
    server, address = serve()
    env = make(address=address, timeout=1)
    env.reset(seed=0)
    began = time.monotonic()
    mishap(server)
    with pytest.raises(forkgym.ServerError, match="has died or frozen"):
        env.step(1)
    assert time.monotonic() - began < 10


def test_connecting_to_a_frozen_or_stopped_server_raises(make, serve):
    server, address = serve()
    freeze(server)
    with pytest.raises(forkgym.ServerError, match="does not answer"):
        make(address=address, timeout=0.5)
    server.kill(), server.wait()
    with pytest.raises(forkgym.ServerError, match="does not answer"):
        make(address=address)


def test_a_restarted_server_does_not_pass_for_the_old_one(make, serve):
    server, address = serve()
    env = make(address=address)
    env.reset(seed=0)
    server.terminate()
    assert server.wait() == 0
    serve(address=address)
    make(address=address).reset(seed=0)
    with pytest.raises(forkgym.ServerError):
        env.step(1)


def test_a_step_whose_reply_was_lost_is_not_played_again(make, monkeypatch, served):
    def interrupt(*_):
        raise KeyboardInterrupt

    env = make(**served)
    for module, function in [(_connection.msgpack, "unpackb"), (_batch, "Steps")]:  # inside the call, and after it
        env.reset(seed=0)
        env.step(1)
        with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
            patch.setattr(module, function, interrupt)
            env.step(1)
        with pytest.raises(forkgym.ServerError, match="lost"):
            env.step(1)


def test_ctrl_c_ends_a_wait_for_the_server(make):
    env = make(timeout=60)
    env.reset(seed=0)
    server = server_of(env)
    freeze(server)
    with pytest.raises(KeyboardInterrupt):
        threading.Timer(0.1, signal.pthread_kill, [threading.get_ident(), signal.SIGINT]).start()
        env.step(1)
    server.send_signal(signal.SIGCONT)
    env.reset()
    env.step(1)


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
@pytest.mark.parametrize("context", ["fork", "spawn"])
def test_async_vector_env_beside_an_open_environment(make, context, served):
    native = make(num_envs=2, **served)
    expected = native.reset(seed=3)
    workers = make(num_envs=2, vectorization_mode="async", vector_kwargs={"context": context}, **served)
    assert data_equivalence(workers.reset(seed=3), expected)
    for actions in np.random.default_rng(0).integers(5, size=(30, 2)):
        assert data_equivalence(workers.step(actions), native.step(actions))
    workers.close()
    native.step([1, 1])


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_forked_copy_plays_its_own_game(make):
    env = make(render_mode="ansi")
    env.reset(seed=0)
    makers = iter([make, lambda: env])  # the parent closes the first, which it makes for its spaces
    workers = gym.vector.AsyncVectorEnv([lambda: next(makers)()], context="fork")
    workers.reset(seed=1)
    workers.step([1])
    assert workers.render()[0].startswith("slot 1,")
    workers.close()
    assert env.render().startswith("slot 0,")


def test_environments_share_a_server_that_ends_with_the_last(make):
    first, second = make(), make(num_envs=2)
    server = server_of(first)
    assert server_of(second) is server
    first.close()
    second.reset()
    second.close()
    assert server.poll() is not None


def test_dropping_the_last_environment_ends_the_server_without_waiting_for_it():
    env = forkgym.MiningEnv("Duel")
    env.reset(seed=0)
    server = server_of(env)
    freeze(server)  # so that nothing but a kill ends it, and only a time limit would end a wait
    server.wait = lambda timeout=None, wait=server.wait: pytest.fail("it waits") if timeout else wait()
    del env
    assert server.returncode == -signal.SIGKILL


def test_threads_play_side_by_side(make):
    def play(env, rewards):
        env.reset(seed=0)
        rewards.extend(env.step(2)[1] for _ in range(100))

    results = [[] for _ in range(4)]
    threads = [threading.Thread(target=play, args=(make(), rewards)) for rewards in results]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert len(results[0]) == 100
    assert results == [results[0]] * 4


def test_two_runs_do_not_collide(start):
    script = CLIENT + "print(flush=True); input(); print([env.step(2)[1] for _ in range(100)])"
    runs = [start(sys.executable, "-c", script) for _ in range(2)]
    for run in runs:
        run.stdout.readline()
    first, second = (run.communicate("\n")[0] for run in runs)
    assert first == second
    assert first.count(",") == 99


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL])
def test_no_server_outlives_its_parent(start, ending):
    script = CLIENT + (
        "if os.fork() == 0:\n"  # a child that lives on must not keep it alive
        "    sys.stdin.read(); os._exit(0)\n"
        "print(env.unwrapped._games.batch._connection.server.process.pid, flush=True)\n"
        "while True: env.reset()"
    )
    run = start(sys.executable, "-c", script, stderr=subprocess.DEVNULL)
    server = psutil.Process(int(run.stdout.readline()))
    run.send_signal(ending)
    assert run.wait(20) == -ending
    eventually(lambda: ended(server))


def test_a_caught_ctrl_c_keeps_the_environment(start):
    script = CLIENT + (
        "try: print(flush=True); time.sleep(60)\n"
        "except KeyboardInterrupt: time.sleep(0.2); env.step(1); print(env.render())"
    )
    run = start(sys.executable, "-c", script, start_new_session=True)
    run.stdout.readline()
    os.killpg(run.pid, signal.SIGINT)  # to its whole group, as a terminal does
    assert run.communicate(timeout=20)[0].startswith("slot 1,")


def test_a_signal_to_the_whole_job_spares_the_server(make):
    env = make(render_mode="ansi")
    env.reset(seed=0)
    for each in signal.SIGTERM, signal.SIGINT, signal.SIGHUP, signal.SIGQUIT, signal.SIGUSR1, signal.SIGUSR2:
        server_of(env).send_signal(each)  # as Slurm and systemd do, to each process whatever its group
        time.sleep(0.03)
        env.step(1)
    assert env.render().startswith("slot 6,")


def test_a_client_paused_in_mid_call_keeps_its_environment(start, serve):
    own, address = serve()
    script = CLIENT + "print(flush=True); input(); print(flush=True); env.step(1); env.step(1); print(env.render())"
    runs = [
        start(sys.executable, "-c", script.replace("timeout=1", "timeout=2"), env=os.environ | settings)
        for settings in ({}, {"ADDRESS": address})
    ]
    for run in runs:
        run.stdout.readline()
    [private] = psutil.Process(runs[0].pid).children()
    for run, server in zip(runs, (private, own), strict=True):
        freeze(server)  # holds the client inside its step
        print(file=run.stdin, flush=True)
        run.stdout.readline()
        time.sleep(0.1)
        freeze(run)
        server.send_signal(signal.SIGCONT)
    time.sleep(3.5)  # longer than their timeout, and the wait for a ping
    for run in runs:
        run.send_signal(signal.SIGCONT)
        assert run.communicate(timeout=20)[0].startswith("slot 2,")


def test_a_client_that_dies_frees_its_environments(start, serve, make):
    address = serve()[1]
    script = CLIENT + (  # the server budgets 50 MiB for each batch of so many lanes, and 4 GiB for all
        "try:\n"
        "    while True: env.unwrapped._games.batch._connection.call('Make', {'game': {'cap': 1}, 'lanes': 65536})\n"
        "except forkgym.ServerError: print(flush=True); input()"
    )
    run = start(sys.executable, "-c", script, env={**os.environ, "ADDRESS": address})
    run.stdout.readline()

    def has_room():
        try:
            return make(address=address, num_envs=65536)
        except forkgym.ServerError as error:
            assert "MiB" in str(error)

    assert not has_room()
    run.kill()
    eventually(has_room)


@pytest.mark.skipif(not shutil.which("openssl"), reason="needs openssl to make a certificate")
def test_tls_and_token(make, serve, tmp_path, monkeypatch):
    cert, key, token = tmp_path / "cert.pem", tmp_path / "key.pem", "0123456789abcdef"
    request = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    subprocess.run([*request.split(), "-keyout", key, "-out", cert], check=True, capture_output=True)
    monkeypatch.setenv("FORKGYM_TOKEN", token)
    address = serve("--tls-cert", cert, "--tls-key", key)[1]
    make(address=address, tls=cert).reset()
    with pytest.raises(forkgym.ServerError, match="token is missing or wrong"):
        make(address=address, tls=cert, token=token[::-1])
    for tls in (False, True):  # the usual roots do not know this certificate
        with pytest.raises(forkgym.ServerError, match="does not answer"):
            make(address=address, tls=tls)


def test_the_private_server_keeps_others_out(make):
    with pytest.raises(forkgym.ServerError, match="token"):
        make(address=make().unwrapped._games.batch._connection.server.address)


def test_a_token_never_leaves_the_machine_in_the_clear(monkeypatch):
    monkeypatch.setattr(_channel, "_open_channel", lambda *_: pytest.fail("it would have connected"))
    with pytest.raises(ValueError, match="in the clear"):
        forkgym.MiningEnv(address="host.invalid:50051", token="0123456789abcdef")
    with pytest.raises(ValueError, match="line break"):
        forkgym.MiningEnv(address="127.0.0.1:0", token="0123456789abcdef\n")
