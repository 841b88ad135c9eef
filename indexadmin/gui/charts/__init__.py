"""Charts that follow the theme. They import pyqtgraph, so only pages import them."""

import PySide6.QtWidgets  # noqa: F401  pyqtgraph binds to whichever Qt is already imported.
