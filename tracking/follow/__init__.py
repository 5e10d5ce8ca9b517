"""The steps of the learned tracker. docs/follow.md describes them."""
