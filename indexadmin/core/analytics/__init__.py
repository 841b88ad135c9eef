"""What backtests show when they are set beside each other and a benchmark."""
