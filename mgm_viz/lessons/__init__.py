"""The six lessons. Each module holds one lesson's scenario, text and figures."""
