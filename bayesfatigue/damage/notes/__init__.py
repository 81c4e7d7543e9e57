"""What stands beside a result: its notes and its warnings."""
