"""Calls of every size, and refusals, on the private server and on one of the user's."""

from contextlib import closing

import pytest

import forkgym
from forkgym._connection import Connection
from forkgym._options import Options


@pytest.fixture
def connection(served):
    with closing(Connection(Options({}, **served))) as connection:
        yield connection


def test_requests_of_any_size(connection):
    for size in [15 << 20, 0]:  # past the server's flow-control window
        assert connection.call("Close", {"env": "x" * size}) == {}


def test_a_refusal_leaves_the_connection_working(connection):
    for _ in range(2):
        with pytest.raises(forkgym.ServerError, match="larger than max"):
            connection.call("Close", {"env": "x" * (17 << 20)})
        with pytest.raises(forkgym.ServerError, match="Dance"):
            connection.call("Dance", {})
        with pytest.raises(ValueError, match="☃%20"):
            connection.call("Make", {"task": "☃%20" * 2000})
        assert connection.call("Close", {"env": "x" * (5 << 20)}) == {}


def test_a_busy_server_answers_pings():
    assert len(forkgym.model("Custom-v0", cap=7, timeout=0.5).states) == 173_631  # which takes longer to compile
