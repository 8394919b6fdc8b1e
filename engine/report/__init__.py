"""Tables, charts and sentences, built once for the screen, the command line and the exports."""
