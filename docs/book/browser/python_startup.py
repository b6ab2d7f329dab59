"""The kernel's PYTHONSTARTUP file. It runs among the reader's own names, and leaves none there."""

__import__("kernel_startup").start()
