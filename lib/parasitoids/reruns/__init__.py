"""What the command does: run a notebook, sweep its parameters, or open it in JupyterLab."""
