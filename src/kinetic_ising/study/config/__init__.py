"""What a config may say, and how a file becomes a checked one."""
