"""What the loads in force, taken together, say about the market."""

from indexadmin.workflow.market.desk import MarketData

__all__ = ["MarketData"]
