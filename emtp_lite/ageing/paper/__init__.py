"""The ageing of paper insulation."""
