"""The backtest window. Any page or dialog opens it through these functions."""

from indexadmin.gui.backtest.launching import LaunchDialog
from indexadmin.gui.backtest.window import open_backtest, open_proposal_backtest

__all__ = ["LaunchDialog", "open_backtest", "open_proposal_backtest"]
