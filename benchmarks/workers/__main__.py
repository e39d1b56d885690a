"""`python -m workers MODULE.FUNCTION ARGUMENTS` calls one function. Its arguments and its result are JSON."""

import importlib
import json
import os
import sys

module, function = sys.argv[1].split(".")
with os.fdopen(os.dup(1), "w") as result:
    os.dup2(2, 1)  # peers print from both Python and C++
    json.dump(getattr(importlib.import_module(f"workers.{module}"), function)(**json.loads(sys.argv[2])), result)
