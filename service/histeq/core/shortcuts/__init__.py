"""Every fast path of the pipeline. None changes a result: a property test switches them off.

| Shortcut        | Saves                                                                    |
|-----------------|--------------------------------------------------------------------------|
| Plan once       | preparing and deciding, for images of one form with the same options     |
| Work in place   | memory for the result, and for the samples between the method and it     |
| One table       | a pass over the pixels each for strength and depth                       |
| Look-up by rank | a binary search for each float                                           |
| RGB in one pass | two of the three passes that count a photograph's channels, and map them |

The first is in `plans.py`, and the others are in `applier.py`.
"""

from histeq.core.shortcuts.applier import FastApplier
from histeq.core.shortcuts.plans import remembered_plan

__all__ = ["FastApplier", "remembered_plan"]
