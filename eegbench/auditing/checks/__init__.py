"""The checks of an audit, one to a file. ``checklist`` names them."""
