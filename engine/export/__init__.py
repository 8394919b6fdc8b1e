"""The files that a workspace can be written as."""
