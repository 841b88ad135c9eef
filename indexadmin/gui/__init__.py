"""The window: a thin front on `workflow`."""
