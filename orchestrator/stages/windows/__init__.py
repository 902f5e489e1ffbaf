"""The windows of a long period are joined at their boundaries."""
