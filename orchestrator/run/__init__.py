"""What a run consists of: its settings, where it stands, and its plan."""
