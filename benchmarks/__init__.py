"""Speed, as ratios from one run. `python run.py benchmark` runs them all."""

import sys
from pathlib import Path

# The tests' helpers start servers and browsers, and write the equations out independently.
sys.path.append(str(Path(__file__).resolve().parent.parent / "tests"))
