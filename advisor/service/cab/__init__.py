"""The cab display: advice from the broker, on one web page."""
