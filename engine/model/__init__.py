"""The partitioned survival model. Every array has a leading axis of draws."""
