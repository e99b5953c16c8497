"""The exit statuses. Scripts rely on them, and above all on 1 having no other meaning."""

DONE = 0
DISAGREEMENT = 1
BAD_INPUT = 2
FAULT = 3
INTERRUPTED = 130
