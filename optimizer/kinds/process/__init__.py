"""An item passes through work, checks and rework.

Start with `spec` (the keys), `choices` (what is left open) and `setting` (the numbers under given
picks). `evaluator` scores designs with `evaluation/` and `timing/`, and `simulation/` checks it
independently. The methods are `search/`, `enumeration` and `milp`. `problem` ties all to the core.

`evaluation/__init__.py` says where a new key or a new metric goes.
"""
