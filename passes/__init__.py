"""The built-in passes, one a module, and the -O presets. Subpackages hold what they share."""
