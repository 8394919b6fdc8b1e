"""Build each table, chart and sentence once, for the screen, the command line and the exports."""
