"""Starting a plugin, and checking that one keeps the contract."""
