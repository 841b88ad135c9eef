"""A form for any `Parameters` or `Rule` model, made from its fields and their docstrings."""

from indexadmin.gui.widgets.model_form.form import ModelForm
from indexadmin.gui.widgets.model_form.inputs import Suggestions

__all__ = ["ModelForm", "Suggestions"]
