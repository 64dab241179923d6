"""Imports a topology from NetBox. `api` and `fetch` read it; the translation does no I/O."""
