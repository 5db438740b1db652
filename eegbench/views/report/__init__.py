"""One self-contained HTML page for results, audits and leaderboards."""
