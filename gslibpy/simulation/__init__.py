"""Simulators. Each does its set-up once and then yields realizations one at a time."""
