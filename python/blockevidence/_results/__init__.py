"""The plain records that users get, and their storage."""

from .._base.pickling import released_class

__getattr__ = released_class
