"""Tells people what was cut off or came back."""
