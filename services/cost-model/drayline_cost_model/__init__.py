"""What freight and whole networks cost."""
