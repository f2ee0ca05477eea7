"""Marked readings in each format. A format's libraries load only when it is asked for."""
