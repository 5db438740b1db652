"""The hooks, the records that plugins exchange with the core, and finding plugins by name."""
