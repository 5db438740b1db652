"""What a plugin implements and exchanges with the core. Importing it is cheap."""
