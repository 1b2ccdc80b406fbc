"""The service's journals, and the advice stored from them."""
