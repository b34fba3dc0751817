"""Python, R and Octave as referees of the readers of scripts.

A seeded writer composes a script, the real interpreter runs it, and Ecophase reads it. The reading
must equal the script's first solver call, or be refused. `python -m campaign.scripts r 17` prints
one script and its verdict.
"""
