"""The jobs that the commands, the wizard and Python programs share."""
