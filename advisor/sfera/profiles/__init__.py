"""What segment profiles, journey profiles and train characteristics say, each by itself."""
