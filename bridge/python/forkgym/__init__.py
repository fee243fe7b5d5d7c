"""A reinforcement-learning benchmark for selfish mining.

Importing this package registers every task with Gymnasium, as ``forkgym/Rivals-v0``
and so on, and any other game as ``forkgym/Custom-v0``. Under ``forkgym-onehot/`` they
have ``one_hot=True``, for learners that take only an ID. The games are played in this
process, on tables that a Go program works out. docs/python.md is the manual.
"""

from importlib.metadata import version

import gymnasium

from forkgym import arena
from forkgym._env import MiningEnv
from forkgym._errors import ServerError
from forkgym._evaluate import Policy, evaluate, save_policy
from forkgym._model import Model, model
from forkgym._options import CUSTOM, SUITES, TASKS
from forkgym._results import Result
from forkgym._rows import Rows, assess, explain, report, sweep
from forkgym._rules import Outcome, Rules
from forkgym._run import BudgetError, Run
from forkgym._solve import Solution, solve
from forkgym._study import study
from forkgym._vector import MiningVectorEnv

__all__ = [
    "SUITES",
    "TASKS",
    "BudgetError",
    "MiningEnv",
    "MiningVectorEnv",
    "Model",
    "Outcome",
    "Policy",
    "Result",
    "Rows",
    "Rules",
    "Run",
    "ServerError",
    "Solution",
    "arena",
    "assess",
    "evaluate",
    "explain",
    "model",
    "report",
    "save_policy",
    "solve",
    "study",
    "sweep",
]

__version__ = version("forkgym")

for _task in (*SUITES["all"], *SUITES["protocols"], CUSTOM):
    for _namespace, _options in ("forkgym", {}), ("forkgym-onehot", {"one_hot": True}):
        gymnasium.register(
            f"{_namespace}/{_task}",
            entry_point="forkgym:MiningEnv",
            vector_entry_point="forkgym:MiningVectorEnv",
            kwargs={"task": _task, **_options},
        )
