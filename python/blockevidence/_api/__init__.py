"""The calls that users make: each checks its arguments and hands over."""
