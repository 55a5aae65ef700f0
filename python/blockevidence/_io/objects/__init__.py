"""One adapter for each kind of object in memory."""
