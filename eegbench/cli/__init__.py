"""The command line. A command imports its machinery when it runs, to keep start-up fast."""
