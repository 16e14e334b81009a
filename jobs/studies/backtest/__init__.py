"""The backtest of reserving models."""
