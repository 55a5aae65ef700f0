"""Turn files and objects into `Data`.

Every parser and adapter produces a `Listing`: the entries as its source lists them. `build` alone
settles kind and direction and merges repeats, so the result cannot depend on the format.
"""

from .arguments import add_read_arguments, read_options
from .objects.adapter import as_data
from .reader import read

__all__ = ["add_read_arguments", "as_data", "read", "read_options"]
