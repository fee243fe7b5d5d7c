"""How long Python rules with over 100,000 states take to list and solve. The exit code is 1 past the aim."""

import os
import sys
import time
from pathlib import Path

import forkgym

sys.path.append(str(Path(__file__).with_name("tests")))
from games import Nakamoto

AIM = 15  # seconds

start, busy = time.perf_counter(), sum(os.times()[:4])
best = forkgym.solve(Nakamoto(0.35, gamma1=0, cap=201))
seconds, busy = time.perf_counter() - start, sum(os.times()[:4]) - busy
print(f"{best.details['states']:,} states, {best}")
print(f"{seconds:.1f} s on the clock, and {busy:.1f} s on all processors; the aim is at most {AIM} s")
sys.exit(busy > AIM)
