"""The least-energy run on a grid, by a primal-dual interior-point method. See docs/method.md."""
