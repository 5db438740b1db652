"""Finding plugins, and turning ``name[param=value]`` into one of their offers."""
