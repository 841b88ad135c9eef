from tests.store.fixtures import older, path

__all__ = ["older", "path"]
